"""Lets lines change their row, where straight ones would leave a plan mostly empty paper and long slants."""

import math
from bisect import bisect
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from yardroute.plan.lines import Lines
from yardroute.plan.network import Run
from yardroute.plan.spacing import Spacing
from yardroute.plan.spans import Spans

_SPARE_ROWS = 6  # straight lines are easier to follow, so they may take this many more than half as much again
_BETWEEN_CHANCES = 12  # moments
_BETWEEN_NECKS = 160
_ROW_OF_HEIGHT, _ROW_OF_SHIFT, _ROW_OF_SLANT = 60, 20, 12  # their costs


class Course(NamedTuple):
    """A line lies on `rows[0]` until the moment `shifts[0]`, then on `rows[1]`, and so on."""

    rows: list[int]
    shifts: list[float]

    def row_at(self, moment: float) -> int:
        return self.rows[bisect(self.shifts, moment)]


def courses(lines: Lines, moments: dict[int, int], rows: list[int]) -> list[Course]:
    """`rows` are those of straight lines. Lines that lie side by side keep their order."""
    spans = Spans(lines, moments)
    starts = {start for start, _ in spans.of_lines}

    def present(moment: float) -> list[int]:
        return sorted(spans.lines(moment, moment), key=rows.__getitem__)

    if max(rows) <= _SPARE_ROWS or max(rows) <= _SPARE_ROWS + 1.5 * max(len(present(start)) for start in starts):
        return [Course([row], []) for row in rows]

    # Until they are solved, these courses hold the numbers of unknowns in place of rows.
    unknowns = count()
    top, bottom = next(unknowns), next(unknowns)
    spacing = Spacing()
    spacing.pull_together(top, bottom, _ROW_OF_HEIGHT)
    unsolved = []
    for line in lines.lines:
        shifts = _chances(lines, line, moments)
        course = Course([next(unknowns) for _ in range(len(shifts) + 1)], shifts)
        unsolved.append(course)
        for moment, (before, after) in zip(shifts, pairwise(course.rows), strict=True):
            lower = next(unknowns)  # of the two, so that a shift costs the same either way
            # Every second, fourth ... chance is cheaper, or ties would break one shift into a staircase.
            cost = _ROW_OF_SHIFT - sum((moment + 0.5) % (_BETWEEN_CHANCES << power) == 0 for power in (1, 2, 3))
            for row in (before, after):
                spacing.keep_apart(row, lower, 0)
                spacing.pull_together(row, lower, cost)
    changes = starts | {shift for course in unsolved for shift in course.shifts}
    for moment in sorted(changes):
        for upper, lower in pairwise([top, *(unsolved[line].row_at(moment) for line in present(moment)), bottom]):
            spacing.keep_apart(upper, lower, 1)
    for turnout, joined in lines.beside().items():
        upper, lower = (unsolved[line].row_at(moments[turnout]) for line in sorted(joined, key=rows.__getitem__))
        spacing.pull_together(upper, lower, _ROW_OF_SLANT)
    solved = spacing.solve()
    return [Course([solved[row] - solved[top] - 1 for row in course.rows], course.shifts) for course in unsolved]


def _chances(lines: Lines, line: list[Run], moments: dict[int, int]) -> list[float]:
    """The moments at which a line may shift. All lines share them, so that neighbours can shift together."""
    return [
        moment - 0.5
        for run in line
        if not (lines.is_ladder_step(run) or lines.island.is_crossing(run) or run.tracks == [None])
        for moment in range(moments[run.left.node] + 1, moments[run.right.node] + 1)
        if moment % _BETWEEN_CHANCES == 0
    ]


def necks(lines: Lines, moments: dict[int, int]) -> list[float]:
    """Moments, well apart, with few lines. A gap left there lets a dense plan be folded."""
    changes = [0] * (max(moments.values()) + 2)
    for run in lines.island.runs:
        changes[moments[run.left.node] + 1] += 1
        changes[moments[run.right.node] + 1] -= 1
    runs_cut: list[float] = list(accumulate(changes))
    for run in lines.crossings:
        for moment in range(moments[run.left.node], moments[run.right.node]):
            runs_cut[moment + 1] = math.inf
    starts = range(_BETWEEN_NECKS // 2, max(moments.values()) - _BETWEEN_NECKS, _BETWEEN_NECKS)
    narrowest = (min(range(start, start + _BETWEEN_NECKS, 2), key=runs_cut.__getitem__) for start in starts)
    return [moment - 0.25 for moment in narrowest if runs_cut[moment] < math.inf]
