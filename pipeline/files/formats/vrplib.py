"""VRPLIB and TSPLIB problems. The `vrplib` package is not used: it reads few matrix layouts, and names no line."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from feedroute.pipeline.files.formats.benchmark import Rounding, benchmark_problem, plane_miles, require_places
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.problem_data import Floats
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem

_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES"}
_KEYS |= {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN"}
_SECTIONS = {"NODE_COORD", "DEMAND", "DEPOT", "EDGE_WEIGHT", "DISPLAY_DATA"}
_CLOCK = {"TIME_WINDOW", "RELEASE_TIME", "VEHICLES_RELOAD_DEPOT"}
_SECTIONS |= _CLOCK
_TRIANGLES: dict[str, Callable[[int], Any]] = {
    "LOWER_ROW": lambda size: np.tril_indices(size, -1),
    "LOWER_DIAG_ROW": np.tril_indices,
    "UPPER_ROW": lambda size: np.triu_indices(size, 1),
    "UPPER_DIAG_ROW": np.triu_indices,
}
# A symmetric triangle by columns is the other triangle by rows.
_TRIANGLES |= {
    name.replace(side, other).replace("ROW", "COL"): layout
    for name, layout in _TRIANGLES.items()
    for side, other in (("LOWER", "UPPER"), ("UPPER", "LOWER"))
    if side in name
}


class _Instance:
    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, list[float]]]] = {}
        self.row_of: dict[str, int] = {}
        section = None
        for row, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line.upper() == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            if word := re.match(r"([A-Za-z][A-Za-z_]*)\s*:?\s*(.*)", line):
                name, section = word[1].upper().removesuffix("_SECTION"), None
                if name not in _KEYS | _SECTIONS:
                    raise self.fault(row, f"{word[1][:40]} is not supported. Remove it, if the plan need not obey it")
                if self.row_of.setdefault(name, row) != row and name != "COMMENT":
                    raise self.fault(row, f"{name} is on row {self.row_of[name]} too. Keep one")
                if name in _SECTIONS or word[1].upper().endswith("_SECTION"):
                    if name not in _SECTIONS:
                        raise self.fault(row, f"{word[1]} is not supported. Remove it, if the plan need not obey it")
                    section = self.sections[name] = [(row, self.numbers(row, word[2]))] if word[2] else []
                else:
                    self.keys[name] = word[2].strip('" ')
            elif section is None:
                raise self.fault(row, f"'{line[:40]}' stands outside any section. Is this a VRPLIB file?")
            else:
                section.append((row, self.numbers(row, line)))

    def fault(self, row: int | None, message: str) -> InputError:
        return InputError(
            f"{self.label}{f', row {row}' if row else ''}: {message.removesuffix('.')}.".replace("?.", "?")
        )

    def numbers(self, row: int, line: str) -> list[float]:
        try:
            numbers = [float(word) for word in line.split()]
        except ValueError:
            numbers = []
        if not numbers or not all(abs(number) < 1e12 for number in numbers):
            raise self.fault(row, f"'{line[:40]}' is not a row of numbers")
        return numbers

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.keys:
            if default is None:
                raise self.fault(None, f"{key} is missing. Add it above the sections")
            return default
        numbers = self.numbers(self.row_of[key], self.keys[key])
        if len(numbers) > 1 or numbers[0] < 0:
            raise self.fault(self.row_of[key], f"{key} must be one number, and not negative")
        return numbers[0]

    def by_node(self, name: str, size: int, width: int) -> Floats:
        if name not in self.sections:
            raise self.fault(None, f"{name}_SECTION is missing")
        lines = self.sections[name]
        if len(lines) != size:
            raise self.fault(self.row_of[name], f"{name}_SECTION has {len(lines)} rows, and DIMENSION is {size}")
        table, first = np.full((size, width), np.nan), self.first_node
        for row, (node, *numbers) in lines:
            at = int(node) - first
            if len(numbers) != width or not 0 <= at < size or not np.isnan(table[at, 0]):
                raise self.fault(row, f"it needs a node's own number, from {first} on, and {width} more")
            table[at] = numbers
        return table

    @property
    def first_node(self) -> int:
        lines = self.sections.get("NODE_COORD") or self.sections.get("DEMAND") or []
        return 0 if any(numbers[0] == 0 for _, numbers in lines) else 1

    def matrix(self, size: int) -> Floats:
        layout = self.keys.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
        if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
            raise self.fault(self.row_of["EDGE_WEIGHT_FORMAT"], f"the layout '{layout[:40]}' is not supported")
        weights = [number for _, numbers in self.sections.get("EDGE_WEIGHT", []) for number in numbers]
        needed = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
        if len(weights) != needed or min(weights, default=0) < 0:
            message = f"EDGE_WEIGHT_SECTION needs {needed} numbers, none negative, and has {len(weights)}"
            raise self.fault(self.row_of.get("EDGE_WEIGHT"), message)
        if layout == "FULL_MATRIX":
            return np.array(weights).reshape(size, size)
        miles = np.zeros((size, size))
        miles[_TRIANGLES[layout](size)] = weights
        return miles + miles.T


def parse_vrplib(text: str, label: str, rounding: Rounding) -> Problem:
    instance = _Instance(text, label)
    size = int(instance.number("DIMENSION"))
    require_places(size, label)
    kind = (instance.keys.get("TYPE", "").upper().split() or ["CVRP" if "CAPACITY" in instance.keys else "TSP"])[0]
    if kind not in ("CVRP", "DCVRP", "ACVRP", "VRP", "TSP", "ATSP") and not re.fullmatch("(MT)?C?VRP(TW)?R?", kind):
        raise instance.fault(instance.row_of["TYPE"], f"the type '{kind[:40]}' is not supported. Use CVRP or TSP")
    drawn = next((name for name in ("NODE_COORD", "DISPLAY_DATA") if name in instance.sections), None)
    xy = instance.by_node(drawn, size, 2) if drawn else None
    miles = _distances(instance, size, xy, rounding)
    if kind.endswith("TSP"):
        return benchmark_problem(miles, xy, [0.0] * size, rounding=rounding)
    demands = instance.by_node("DEMAND", size, 1)[:, 0]
    if demands.min() < 0 or instance.number("CAPACITY") == 0:
        raise instance.fault(instance.row_of["DEMAND"], "a demand cannot be negative, nor the capacity 0")
    listed = [number for _, numbers in instance.sections.get("DEPOT", []) for number in numbers if number >= 0]
    depot = int(listed[0]) - instance.first_node if listed else 0
    if len(listed) > 1 or not 0 <= depot < size:
        raise instance.fault(instance.row_of["DEPOT"], "DEPOT_SECTION must name one of the nodes, and only one")
    problem = benchmark_problem(
        miles,
        xy,
        demands.tolist(),
        rounding=rounding,
        capacity=instance.number("CAPACITY"),
        limit=instance.number("DISTANCE", 0) or math.inf,
        stop_allowance=instance.number("SERVICE_TIME", 0),
        depot=depot,
    )
    return _by_the_clock(problem, instance, depot) if _CLOCK & set(instance.sections) else problem


def _by_the_clock(problem: Problem, instance: _Instance, depot: int) -> Problem:
    """Travel time equals distance, the depot's window is every truck's shift, and VEHICLES is a limit."""
    size, sections = len(problem.orders) + 1, instance.sections
    if "DISTANCE" in instance.keys:
        raise instance.fault(instance.row_of["DISTANCE"], "DISTANCE is not supported together with times. Remove it")
    windows: list[Any] = (
        instance.by_node("TIME_WINDOW", size, 2).tolist() if "TIME_WINDOW" in sections else [[0, None]] * size
    )
    ready = instance.by_node("RELEASE_TIME", size, 1)[:, 0].tolist() if "RELEASE_TIME" in sections else [None] * size
    if any(closes is not None and not 0 <= opens <= closes for opens, closes in windows):
        raise instance.fault(
            instance.row_of["TIME_WINDOW"], "a window must open at 0 or later, and not after it closes"
        )
    number = int(min(instance.number("VEHICLES", size), size))
    reloading = {int(line[0]) for _, line in sections.get("VEHICLES_RELOAD_DEPOT", []) if line[1:]}
    shifts = () if windows[depot][1] is None else (tuple(windows[depot]),)
    body = problem.trucks[0].body
    trucks = (Truck(str(at), body, shifts=shifts, single_trip=at not in reloading) for at in range(1, number + 1))
    orders = (
        replace(order, ready=ready[node], earliest=windows[node][0], deadline=windows[node][1], cut="rest")
        for order in problem.orders
        for node in [int(order.id)]
    )
    return replace(
        problem,
        orders=tuple(orders),
        trucks=tuple(trucks),
        mph=60,
        unload_minutes=problem.stop_allowance,
        open_fleet=False,
        stop_allowance=0,
    )


def _distances(instance: _Instance, size: int, xy: Floats | None, rounding: Rounding) -> Floats:
    measure = instance.keys.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if xy is None else "EUC_2D").upper()
    if measure == "EXPLICIT":
        return instance.matrix(size)
    if xy is None:
        raise instance.fault(None, "NODE_COORD_SECTION is missing")
    if measure in ("EUC_2D", "EXACT_2D", "FLOAT_2D"):
        return plane_miles(xy)
    if measure in ("CEIL_2D", "ATT"):
        miles = plane_miles(xy) / (math.sqrt(10) if measure == "ATT" else 1)
        return miles if rounding == "none" else np.ceil(miles - 1e-9)
    if measure == "GEO":
        # TSPLIB writes degrees and minutes as DDD.MM, and fixes both pi and the radius of the earth.
        lat, lon = (3.141592 * (np.trunc(xy) + (xy - np.trunc(xy)) * 5 / 3) / 180).T
        across = np.cos(lon[:, None] - lon)
        cosine = ((1 + across) * np.cos(lat[:, None] - lat) - (1 - across) * np.cos(lat[:, None] + lat)) / 2
        arcs = 6378.388 * np.arccos(cosine.clip(-1, 1))
        return np.asarray(arcs if rounding == "none" else np.floor(arcs + 1))
    message = f"'{measure[:40]}' is not supported. Use EUC_2D, CEIL_2D, ATT, GEO or EXPLICIT"
    raise instance.fault(instance.row_of["EDGE_WEIGHT_TYPE"], message)
