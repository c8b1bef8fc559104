"""HiGHS, set up to be quiet, repeatable and interruptible. Every status that it returns is read."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.trips import Floats, Ints

_STATUS = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_LARGEST_INT = 2**31 - 1


class IntegerResult(NamedTuple):
    """The best whole solution found, if any; a true bound on all; and whether the search ran to its end."""

    values: Floats | None
    bound: float
    finished: bool


class Model:
    """Once a call has failed, the model is not the one that was meant. From then on it solves nothing."""

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()
        self.sound = True
        self.set(output_flag=False, threads=1)

    def _call(self, method: str, *arguments: object) -> None:
        self.sound &= getattr(self._highs, method)(*arguments) != _ERROR

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self._call("setOptionValue", name, value)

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
        entries = (len(values), starts, columns.astype(np.int32), values.astype(float))
        self._call("addRows", len(lower), lower, upper, *entries)

    def add_row(self, upper: float, columns: Ints, values: Floats) -> None:
        self.add_rows(np.array([-np.inf]), np.array([upper]), np.zeros(len(columns), np.intp), columns, values)

    def add_columns(self, costs: Floats, columns: Ints, rows: Ints, values: Floats) -> None:
        """Columns from 0 up, with the given entries in any order."""
        ranked, count = columns.argsort(kind="stable"), len(costs)
        starts = columns[ranked].searchsorted(np.arange(count)).astype(np.int32)
        entries = (len(values), starts, rows[ranked].astype(np.int32), values[ranked].astype(float))
        self._call("addCols", count, costs, np.zeros(count), np.full(count, np.inf), *entries)

    def drop_rows(self, rows: Ints) -> None:
        self._call("deleteRows", len(rows), rows.astype(np.int32))

    def drop_columns(self, columns: Ints) -> None:
        self._call("deleteCols", len(columns), columns.astype(np.int32))

    def limit_row(self, row: int, upper: float) -> None:
        self._call("changeRowBounds", row, -np.inf, upper)

    def limit_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._call("changeRowsBounds", len(rows), rows.astype(np.int32), lower, upper)

    def bound(self, columns: Ints, lower: float, upper: float) -> None:
        count = len(columns)
        self._call("changeColsBounds", count, columns.astype(np.int32), np.full(count, lower), np.full(count, upper))

    def set_costs(self, costs: Floats) -> None:
        self._call("changeColsCost", len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def make_whole(self, first: int = 0) -> None:
        """Each column from `first` on is 0 or 1."""
        columns = np.arange(first, self._highs.getNumCol(), dtype=np.int32)
        self.bound(columns, 0, 1)
        self._call("changeColsIntegrality", len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        self.set(mip_rel_gap=0.0, mip_abs_gap=1e-6, mip_heuristic_run_feasibility_jump=False)

    def solve_linear(self, clock: Request) -> bool:
        """True if the optimum was found in the time left."""
        # For a linear program the limit is on the total time of all runs so far.
        return self._run(clock, self._highs.getRunTime()) and self._highs.getModelStatus() == _STATUS.kOptimal

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def solve_whole(self, clock: Request, cutoff: float = math.inf, nodes: int | None = None) -> IntegerResult:
        """Look for solutions below `cutoff`, through at most `nodes` nodes."""
        self.set(objective_bound=cutoff, mip_max_nodes=nodes or _LARGEST_INT)
        self._highs.cbMipInterrupt.clear()
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired()))
        if not self._run(clock, 0.0):
            return IntegerResult(None, -math.inf, False)
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
            return IntegerResult(None, cutoff, True)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.rint(self._highs.getSolution().col_value) if found else None
        stopped = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt)
        bound = info.mip_dual_bound if stopped and math.isfinite(info.mip_dual_bound) else -math.inf
        return IntegerResult(values, min(bound, cutoff), bool(status == _STATUS.kOptimal))

    def _run(self, clock: Request, spent: float) -> bool:
        self.set(time_limit=spent + clock.seconds_left, random_seed=clock.seed % _LARGEST_INT)
        if clock.expired() or not self.sound:
            return False
        if self._highs.run() != _ERROR:
            return True
        # A process has one pool of threads. If another user of HiGHS has sized it, asking for one thread is an error.
        self.set(threads=0)
        return bool(self._highs.run() != _ERROR)
