"""Papers to print."""

import datetime
import math
from itertools import groupby

from feedroute.pipeline import Study
from feedroute.pipeline.toolkit.papers import feed_rows, production_summary, run_rows, stock_at
from feedroute.plugins.exporters.pages import render
from feedroute.plugins.exporters.stops import PaperTrip, runs_of


def load_sheets(study: Study) -> dict[str, str]:
    """A sheet for each truck: what goes in which tank, and the stops."""
    trucks = []
    for plan in study.plan:
        runs = {truck: list(own) for truck, own in groupby(runs_of(study, plan), key=lambda run: run.trip.truck)}
        for truck in dict.fromkeys((*runs, *plan.revised)):
            trucks.append((plan.clock, truck, runs.get(truck, []), truck in plan.revised, plan.now))
    sheets = {"load-sheets.html": trucks, "revised-sheets.html": [sheet for sheet in trucks if sheet[3]]}
    address = f"{url}/driver" if (url := study.settings.desk.url) else None
    codes = {plan.date: _qr_code(address, plan.date) for plan in study.plan} if address else {}
    return {
        name: render("load_sheets.html", study, trucks=own, address=address, codes=codes)
        for name, own in sheets.items()
        if own or own is trucks
    }


def _qr_code(address: str, date: datetime.date | None) -> str:
    """Return a picture of the drivers' page's address. It holds no secret, as each driver signs in."""
    import segno

    return segno.make(f"{address}?date={date}" if date else address, error="m", micro=False).png_data_uri(scale=4)


def loading_list(study: Study) -> dict[str, str]:
    """The mill's list of loads by bay and time, with the feed that it must have by each hour."""
    days = []
    for plan in study.plan:
        runs = sorted(runs_of(study, plan), key=lambda run: (run.trip.bay or 0, run.loads_at))
        bays = [(bay, list(own)) for bay, own in groupby(runs, key=lambda run: run.trip.bay)]
        days.append((plan.clock, len(runs), bays, *_feed_by_hour(runs)))
    return {"loading-list.html": render("loading_list.html", study, days=days)}


def production_sheet(study: Study) -> dict[str, str]:
    """The mill's runs by line, and each feed's stock through the day. Only where feed is limited."""
    days, feeds = [], study.records.feeds
    for plan in (plan for plan in study.plan if plan.production is not None):
        times = [time for curve in plan.stock.values() for time, _ in curve[1:]]
        hours = range(60 * int(min(times, default=0) // 60), int(max(times, default=-60)) + 60, 60)
        days.append(
            {
                "clock": plan.clock,
                "summary": production_summary(plan),
                "now": plan.now,
                "lines": [(line, list(own)) for line, own in groupby(run_rows(plan, feeds), key=lambda r: r.run.line)],
                "feeds": feed_rows(plan, feeds),
                "hours": [(hour, [stock_at(curve, hour) for curve in plan.stock.values()]) for hour in hours],
                "counts": plan.counts,
                "stops": [(line, since, until if until < math.inf else None) for line, since, until in plan.line_stops],
                "faults": [own.message for own in plan.violations if own.rule in ("feed_supply", "production")],
                "left_out": [entry for entry in plan.unserved if entry.reason == "no_feed"],
            }
        )
    return {"production-sheet.html": render("production_sheet.html", study, days=days)} if days else {}


def _feed_by_hour(runs: list[PaperTrip]) -> tuple[list[str], list[tuple[int, list[float]]]]:
    """The feeds, and for each hour in which a loading begins, the tons of each that are loaded up to its end."""
    loads = [
        (60 * int(round(run.loads_at) // 60), call.order.feed_type.casefold(), call.stop.tons)
        for run in runs
        for call in run.calls
        if call.stop.kind == "delivery"
    ]
    feeds, hours = sorted({feed for _, feed, _ in loads}), sorted({hour for hour, _, _ in loads})
    spelled = {call.order.feed_type.casefold(): call.order.feed_type for run in runs for call in run.calls}
    return [spelled[feed] for feed in feeds], [
        (hour, [sum(t for h, f, t in loads if h <= hour and f == feed) for feed in feeds]) for hour in hours
    ]
