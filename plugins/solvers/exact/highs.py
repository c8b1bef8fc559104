"""HiGHS, set up to be quiet, repeatable and interruptible."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.model.problem import Floats, Ints

_STATUS = highspy.HighsModelStatus


class Answer(NamedTuple):
    """The best whole solution found, if any; a true bound on all; and whether the search ran to its end."""

    values: Floats | None
    bound: float
    finished: bool


class Model:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.highs: Any = highspy.Highs()
        self.set(output_flag=False, threads=1, random_seed=request.seed)

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_rows(
        self,
        lower: Floats,
        upper: Floats,
        rows: Ints | None = None,
        columns: Ints | None = None,
        values: Floats | None = None,
    ) -> None:
        """Rows with the given entries, which are sorted by row and count from the first new one."""
        if rows is None or columns is None or values is None:
            rows, columns, values = np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        starts = rows.searchsorted(np.arange(len(lower))).astype(np.int32)
        self.highs.addRows(
            len(lower), lower, upper, len(values), starts, columns.astype(np.int32), values.astype(float)
        )

    def add_row(self, upper: float, columns: Ints, values: Floats) -> None:
        self.add_rows(np.array([-np.inf]), np.array([upper]), np.zeros(len(columns), np.intp), columns, values)

    def add_columns(self, costs: Floats, columns: Ints, rows: Ints, values: Floats) -> None:
        """Columns from 0 up, with the given entries in any order."""
        ranked, count = columns.argsort(kind="stable"), len(costs)
        starts = columns[ranked].searchsorted(np.arange(count)).astype(np.int32)
        entries = (len(values), starts, rows[ranked].astype(np.int32), values[ranked].astype(float))
        self.highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)

    def bound(self, columns: Ints, lower: float, upper: float) -> None:
        count = len(columns)
        self.highs.changeColsBounds(count, columns.astype(np.int32), np.full(count, lower), np.full(count, upper))

    def solve_linear(self) -> bool:
        """True if the optimum was found in the time left."""
        if self.request.expired():
            return False
        # For a linear program the limit is on the total time of all runs so far.
        self.set(time_limit=self.highs.getRunTime() + self.request.seconds_left)
        self.highs.run()
        return bool(self.highs.getModelStatus() == _STATUS.kOptimal)

    def make_whole(self) -> None:
        count = self.highs.getNumCol()
        self.bound(np.arange(count), 0, 1)
        self.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
        self.set(mip_rel_gap=0.0, mip_abs_gap=1e-6, mip_heuristic_run_feasibility_jump=False)
        self.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.request.expired()))

    def solve_whole(self, cutoff: float = math.inf, nodes: int | None = None) -> Answer:
        """Look for solutions below `cutoff`, through at most `nodes` nodes."""
        if self.request.expired():
            return Answer(None, -math.inf, False)
        self.set(time_limit=self.request.seconds_left, objective_bound=cutoff, mip_max_nodes=nodes or 2**31 - 1)
        self.highs.run()
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
            return Answer(None, cutoff, True)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.rint(self.highs.getSolution().col_value) if found else None
        stopped = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt)
        bound = info.mip_dual_bound if stopped and math.isfinite(info.mip_dual_bound) else -math.inf
        return Answer(values, min(bound, cutoff), bool(status == _STATUS.kOptimal))
