"""The unitize stage."""

from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.planning.trucks import equipped, planned_fleet, standard_truck
from feedroute.pipeline.rules.loading import loader


def unitize(records: Records, settings: Settings) -> Records:
    days = []
    for day in records.days:
        truck = standard_truck(records.trucks or planned_fleet([], day, settings), settings)
        equal = replace(truck, body=Body.equal(truck.body.capacity, len(truck.body.tanks)))
        tanks_needed = loader(equipped(equal, settings).body).tanks_needed
        days.append(
            replace(day, units=sum(tanks_needed(o.tons) for o in day.orders if o.tons and o.kind == "delivery"))
        )
    return replace(records, days=days)
