"""One HTML file that can be mailed: it needs no network and runs no script."""

from dataclasses import dataclass

from feedroute.pipeline import DayPlan, Study
from feedroute.pipeline.toolkit.papers import (
    DAYS_DRAWN,
    ComparedDay,
    Settings,
    backtest_page,
    bins_page,
    fleet_table,
    spans_of,
    table,
)
from feedroute.plugins.exporters.pages import render
from feedroute.plugins.exporters.report import charts
from feedroute.plugins.exporters.report.maps import Map, Timeline, draw_maps, draw_timeline
from feedroute.plugins.exporters.stops import PaperTrip, runs_of

_TRIPS_WITH_TANKS = 300


@dataclass(frozen=True)
class DayView:
    plan: DayPlan
    compared: ComparedDay | None
    maps: list[Map]
    timeline: Timeline | None
    runs: list[PaperTrip]


def export(study: Study) -> dict[str, str]:
    """The saving, maps, timelines and tank use. Every run writes it."""
    if study.forecast:
        return {"forecast.html": render("forecast.html", study, bins=bins_page(study, study.forecast))}
    if study.backtest:
        return {"backtest.html": render("backtest.html", study, test=backtest_page(study), warnings=study.warnings)}
    if study.fleets:
        page = render(
            "fleet.html", study, fleets=study.fleets, words=fleet_table, chart=charts.fleet_chart(study.fleets)
        )
        return {"fleet.html": page}
    comparison = study.comparison
    total = comparison.total if comparison else None
    best = total and table.best_plan(total)
    name = best.name if best else next(iter(study.solved.plans), "")
    settings = next((variant.settings for variant in study.variants if variant.name == name), study.settings)
    compared = {day.date: day for day in comparison.days} if comparison else {}
    plans = study.solved.plans.get(name, [])
    used = {order.farm for day in study.records.kept_days for order in day.orders}
    page = render(
        "report.html",
        study,
        source=study.source.file.name if study.source.file else None,
        name=name,
        plans=plans,
        days=[_view(study, plan, compared.get(plan.date), settings) for plan in plans[:DAYS_DRAWN]],
        comparison=comparison,
        assumptions=study.records.assumptions,
        beaten={date for date, day in compared.items() for p in day.plans if p.name == name and p.longer_than_driven},
        total=total,
        best=best,
        words=table,
        bars=charts.miles_bars(total) if total else [],
        scatter=charts.cost_chart(comparison, study.reader) if comparison else None,
        rough=sum(study.farms[farm].approximate for farm in used),
        farms=len(used),
        dropped_trucks=study.records.dropped_trucks,
        dropped_days=[day for day in study.days if not day.kept],
        warnings=study.warnings,
    )
    return {"report.html": page}


def _view(study: Study, plan: DayPlan, compared: ComparedDay | None, settings: Settings) -> DayView:
    sides = {"Dispatcher": compared.driven} if compared and compared.driven else {}
    maps = draw_maps(study, sides | {"Plan": plan}, settings)
    if study.records.benchmark:
        return DayView(plan, compared, maps, None, [])
    spans = spans_of(study.workload.problem(study.records.day(plan.date), settings), plan)
    runs = runs_of(study, plan, settings) if len(plan.trips) <= _TRIPS_WITH_TANKS else []
    return DayView(plan, compared, maps, draw_timeline(plan, spans), runs)
