"""A closed day is kept whole: its figures, and the mill as it then stood. No later change of a file alters it."""

import datetime
import json
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict

from feedroute.config.settings import DistanceSettings, FleetSettings, MillSettings, ProductionSettings, UnitizeSettings
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.record.handover import Handover, LastDriven
from feedroute.pipeline.dispatch.record.ledger import Balance
from feedroute.pipeline.dispatch.store.database import Store, pack, parsed, unpack
from feedroute.pipeline.dispatch.store.handovers import last_driven_in
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.farm import SKETCHED, Farm, Places
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.production import FeedRun
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.production import run_dates
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.study import Study


class DayFigures(NamedTuple):
    """`earlier` has the trucks as the days before had left them when the rows were worked out. Format 2 lacks it."""

    deliveries: list[DeliveryRow]
    balance: Balance
    earlier: dict[str, LastDriven] | None = None


class FrozenMill(BaseModel):
    """All of the mill's files and settings that a closed day's page and papers show."""

    model_config = ConfigDict(ser_json_inf_nan="constants", defer_build=True)

    settings: dict[str, dict[str, Any]]
    mill: Farm
    farms: list[Farm]
    trucks: list[Truck]
    feeds: dict[str, Feed]
    handover: Handover
    runs: list[tuple[datetime.date | None, list[FeedRun]]] = []

    @classmethod
    def of(cls, study: Study, problem: Problem, handover: Handover) -> "FrozenMill":
        """Farms that only a table of miles describes keep the places that the map gave them."""
        farms = dict(problem.farms)
        if any(farm.x_miles is None for farm in farms.values()):
            places = zip(problem.farm_of, problem.xy.tolist(), strict=False)
            farms = {farm.id: replace(farm, x_miles=x, y_miles=y, source=SKETCHED) for farm, (x, y) in places}
        return cls(
            settings=study.settings.model_dump(include={"mill", "fleet", "production", "unitize"}, exclude_unset=True),
            mill=study.mill,
            farms=list(farms.values()),
            trucks=study.trucks,
            feeds=study.records.feeds,
            handover=handover,
            runs=[(date, study.records.runs[date]) for date in run_dates(problem.date) if date in study.records.runs],
        )

    def in_place_of(self, study: Study) -> Study:
        """Return a study of the mill as it was. Its trips have miles and times from the record, and need no road."""
        sections: dict[str, type[BaseModel]] = {
            "mill": MillSettings,
            "fleet": FleetSettings,
            "unitize": UnitizeSettings,
            "distance": DistanceSettings,
        }
        sections["production"] = ProductionSettings
        kept = self.settings | {"fleet": self.settings.get("fleet", {}) | {"speed": "mph"}}
        # How it is shown is for the mill of today to say.
        kept["mill"] = kept.get("mill", {}) | {"units": study.settings.mill.units}
        settings = {name: section.model_validate(kept.get(name, {})) for name, section in sections.items()}
        return replace(
            study,
            settings=study.settings.model_copy(update=settings),
            warnings=[],
            records=Records(self.trucks, feeds=self.feeds, runs=dict(self.runs)),
            places=Places(replace(self.mill, x_miles=0.0, y_miles=0.0), {farm.id: farm for farm in self.farms}),
        )


def keep_closed_day(store: Store, key: str, figures: DayFigures, mill: FrozenMill) -> None:
    data = {"columns": DeliveryRow._fields, "deliveries": figures.deliveries, "balance": figures.balance._asdict()}
    packed = pack(json.dumps(data | {"earlier": figures.earlier})), pack(mill.model_dump_json(exclude_defaults=True))
    store.rows("REPLACE INTO closed_days VALUES (?, ?, ?)", key, *packed)


def closed_figures(store: Store, key: str) -> DayFigures:
    data = parsed(store.one("SELECT figures FROM closed_days WHERE key = ?", key)[0])
    rows = [DeliveryRow(**dict(zip(data["columns"], row, strict=True))) for row in data["deliveries"]]
    earlier = {truck: last_driven_in(own) for truck, own in data["earlier"].items()} if "earlier" in data else None
    return DayFigures(rows, Balance(**data["balance"]), earlier)


def closed_mill(store: Store, key: str) -> FrozenMill:
    (packed,) = store.one("SELECT mill FROM closed_days WHERE key = ?", key)
    return FrozenMill.model_validate_json(unpack(packed))
