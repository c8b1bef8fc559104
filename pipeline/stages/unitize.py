"""The unitize stage."""

from dataclasses import replace

from feedroute.pipeline.fleet import equipped, planned_fleet, standard_truck
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.rules.loading import loader
from feedroute.pipeline.study import Study


def unitize(study: Study) -> None:
    """Counts each day's tons in whole tanks of the standard truck."""
    for day in study.days:
        truck = standard_truck(study.trucks or planned_fleet([], day, study.settings), study.settings)
        equal = replace(truck, body=Body.equal(truck.body.capacity, len(truck.body.tanks)))
        tanks_needed = loader(equipped(equal, study.settings).body).tanks_needed
        day.units = sum(tanks_needed(order.tons) for order in day.orders if order.kind == "delivery")
