"""What these tests do and look at, on the day of `bad_days.LIST`."""

import csv
import io
import itertools

from tests.pipeline.dispatch.bad_days import SATURDAY

TICKETS = "ticket,time,truck,order,net,lot"
_IDS = itertools.count(10**8)


class Phone:
    """It keeps the trips as it last saw them. Of two taps in one minute, the later has the later second."""

    def __init__(self, shared, name):
        self.shared, self.name, self.seconds = shared, name, itertools.count()
        self.look()

    def look(self):
        days = self.shared.send(self.name, "/api/driver", date=SATURDAY).json["days"]
        self.trips = [trip for day in days for trip in day["trips"]]
        return self

    def held(self, tap, order, time, **more):
        """Return a tap that is made and not yet sent."""
        trip = next(trip for trip in self.trips if order in orders_of(trip))
        stop = None if tap in ("loaded", "back") else orders_of(trip).index(order)
        at = f"{SATURDAY}T{time}:{next(self.seconds):02d}-06:00"
        return {"id": str(next(_IDS)), "trip": trip["seal"], "tap": tap, "at": at, "stop": stop, **more}

    def send(self, tap):
        assert self.shared.send(self.name, "/api/driver/report", tap).json["received"] == tap["id"]

    def tap(self, tap, order, time, **more):
        self.send(self.held(tap, order, time, **more))

    def drive(self, orders, times):
        """Tap Loaded, Delivered at each stop, and Back."""
        taps = [("loaded", orders[0]), *(("delivered", order) for order in orders), ("back", orders[0])]
        for (tap, order), time in zip(taps, times.split(), strict=True):
            self.tap(tap, order, time)


def orders_of(trip):
    """The pages call a load `A-loaded` once it is no longer what order A asks for."""
    return "".join(stop["order"].removesuffix("-loaded") for stop in trip["stops"])


def weigh(desk, *lines, columns=TICKETS):
    return desk.weigh("\n".join([columns, *lines, ""]))


def rows(desk, columns, kind="delivery"):
    """Return those columns of the day's rows, by time. `at` is the time of day."""
    found = (row | {"at": row["at"][11:]} for row in desk.record["deliveries"] if row["kind"] == kind)
    return [tuple(row[column] for column in columns.split()) for row in found]


def trips(desk):
    """Return each trip's truck, its orders and whether it is loaded, in the order of each truck's day."""
    found = sorted(desk.state["trips"], key=lambda trip: (trip["truck"], trip["number"]))
    return [(trip["truck"], orders_of(trip), trip["loaded"]) for trip in found]


def alerts(desk, *words):
    return [alert for alert in desk.state["alerts"] if all(word in alert["text"] for word in words)]


def doubts(desk, *words):
    """Return what the desk says with all of these words, in an alert or beside a driver's report."""
    said = [alert["text"] for alert in alerts(desk)] + [report["doubt"] for report in desk.state["from_drivers"]]
    return [text for text in said if all(word in text for word in words)]


def form_1(desk):
    return list(csv.DictReader(io.StringIO(desk.mill[f"driven/{desk.date}.csv"])))


def close_with_all_ticked(desk):
    return desk.do("close", driven=[trip["key"] for trip in desk.state["trips"] if not trip["loaded"]])


def add_trip(desk, order, truck, **cells):
    """Take an order by phone, and make it the truck's last trip."""
    desk.do("order", cells={"order": order, "farm": "North", "quantity": "20 t", "feed_type": "grower"} | cells)
    [load] = (load for load in desk.state["waiting"] if load["order"] == order)
    desk.do("move", load=load["key"], truck=truck)


def change_row(desk, table, name, /, **cells):
    """On the Mill page, change the row that begins with `name`. With no cells, delete it."""
    shown = desk.ask("/api/mill")["tables"][table]
    columns, kept = list(dict.fromkeys([*shown["columns"], *cells])), []
    for row in shown["rows"]:
        if row[0] != name or cells:
            new = dict(zip(shown["columns"], row, strict=True)) | (cells if row[0] == name else {})
            kept.append([new.get(column, "") for column in columns])
    desk.ask("/api/mill", {"fields": {}, "tables": {table: [columns, *kept]}})
