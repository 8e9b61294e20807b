"""Gives each horizontal line a row, so that as few slants as possible cross a line.

A slant between lines a and b misses line c exactly if "a is above c" and "b is above c" are both true or both false.
The yard's `hands` and its diamonds give equations too, which come first.
All are solved together. Where they have no solution, several near misses are improved and compared.
"""

import random
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from yardroute.plan.lines import Lines
from yardroute.plan.parity import Parity
from yardroute.plan.spacing import Spacing
from yardroute.plan.spans import Spans

_MOST_ATTEMPTS = 24
_KNOWN_SIDE = 8  # crossings that it is worth to put a branch on the side where it is known to lie
_EQUATION_BUDGET = 150_000  # over all attempts: a count and not a time, so that every machine draws the same plan

_Pair = tuple[int, int]


class _Slant(NamedTuple):
    trunk: int
    branch: int
    others: list[int]  # the lines that exist at its moment


def stack(lines: Lines, moments: dict[int, int]) -> list[int]:
    """The row of each line, counted from the top."""
    return _Stacking(lines, moments).rows()


def _handed(lines: Lines, beside: dict[int, _Pair]) -> Iterator[tuple[_Pair, bool]]:
    """For each turnout whose hand is known: its two lines, and whether its slant goes down."""
    hands = dict(lines.island.yard.rules.hands)
    for turnout in lines.turnouts:
        if hand := hands.get(lines.island.turnouts.get(turnout, "")):
            slants_left = (hand == "left") == (lines.slanted_leg[turnout] == "reverse")
            yield beside[turnout], slants_left != lines.opens_right(turnout)


def _places(order: list[int]) -> dict[int, int]:
    return {line: index for index, line in enumerate(order)}


def _upside_down(order: list[int], pairs: list[_Pair]) -> int:
    place = _places(order)
    return sum(place[upper] > place[lower] for upper, lower in pairs)


def _unmet(order: list[int], ties: list[tuple[_Pair, _Pair]]) -> int:
    place = _places(order)
    return sum((place[a] < place[b]) != (place[c] < place[d]) for (a, b), (c, d) in ties)


class _Stacking:
    def __init__(self, lines: Lines, moments: dict[int, int]) -> None:
        self._index = Spans(lines, moments)
        self.spans = self._index.of_lines
        self.sizes = [len(line) for line in lines.lines]
        self.by_start = sorted(range(len(self.spans)), key=self.spans.__getitem__)
        line_of = lines.line_of
        slants = [
            (moments[run.left.node], line_of[run.left.node], line_of[run.right.node])
            for run in (*lines.crossovers, *(first for first, _ in lines.scissors))
        ]
        beside = lines.beside()
        ends = (end for line in lines.lines for end in (line[0].left, line[-1].right))
        branches = {end.node: beside[end.node] for end in ends if end.leg}
        slants += [(moments[turnout], *pair) for turnout, pair in branches.items()]
        self.slants = [_Slant(a, b, self._others(a, b, moment, moment)) for moment, a, b in sorted(slants)]

        self.hands = [pair if is_below else pair[::-1] for pair, is_below in _handed(lines, beside)]  # upper, lower
        crossings = {run.left.node: (beside[run.left.node], beside[run.right.node][::-1]) for run in lines.crossings}
        self.diamonds = [tie for node, tie in crossings.items() if node in lines.island.diamonds]

        # Wishes are equations too, the dearest first: slips are crosses, ladders keep their direction, ...
        self.wishes = [tie for node, tie in crossings.items() if node not in lines.island.diamonds]
        for turnout, pair in branches.items():
            run = lines.slanted_run(turnout)
            if lines.is_ladder_step(run) and (following := lines.beyond(turnout, run).node) in branches:
                self.wishes.append((pair, branches[following]))
        dead_ends = [turnout for turnout in branches if not lines.beyond(turnout, lines.slanted_run(turnout)).leg]
        self.wishes += [(branches[a], branches[b]) for fan in lines.fans(dead_ends) for a, b in pairwise(fan)]
        # ... a line goes on after a cut on the side where it broke off, ...
        halves: dict[int, int] = {}
        for node, cut in lines.island.cuts.items():
            if node in line_of and (first := halves.setdefault(cut, node)) != node:
                a, b = line_of[first], line_of[node]
                start, end = sorted((moments[first], moments[node]))
                self.wishes += [((a, other), (b, other)) for other in self._others(a, b, end, start)]
        # ... and nothing is wedged between lines that are joined.
        joined = Counter((min(a, b), max(a, b)) for a, b, _ in self.slants)
        for a, b in sorted(joined, key=lambda pair: -min(self.sizes[pair[0]], self.sizes[pair[1]])):
            start, end = max(self.spans[a][0], self.spans[b][0]), min(self.spans[a][1], self.spans[b][1])
            self.wishes += [((a, other), (b, other)) for other in self._others(a, b, start, end)]

    def _others(self, a: int, b: int, start: int, end: int) -> list[int]:
        return [line for line in self._index.lines(start, end) if line not in (a, b)]

    def rows(self) -> list[int]:
        order = self._best_order()
        place = _places(order)
        spacing = Spacing()
        present: list[int] = []
        for line in self.by_start:
            present = [other for other in present if self.spans[other][1] >= self.spans[line][0]]
            present = sorted([*present, line], key=place.__getitem__)
            for upper, lower in pairwise(present):
                spacing.keep_apart(upper, lower, 1)
        for a, b, _ in self.slants:
            upper, lower = (a, b) if place[a] < place[b] else (b, a)
            spacing.pull_together(upper, lower, min(self.sizes[a], self.sizes[b], 4))
        solved = spacing.solve()
        rows = [solved.get(line, 0) for line in range(len(order))]
        main = rows[max(order, key=lambda line: (self.sizes[line], -line))]
        if not self.hands and sum(rows) > main * len(rows):  # most of the yard goes above its main line
            rows = [-row for row in rows]
        top = min(rows)
        return [row - top for row in rows]

    def _best_order(self) -> list[int]:
        equations = sum(len(slant.others) for slant in self.slants) + len(self.wishes)
        shuffler = random.Random(0)
        slants = list(self.slants)
        found = []
        for attempt in range(max(1, min(_MOST_ATTEMPTS, _EQUATION_BUDGET // (equations + 1)))):
            above = Parity()
            for first, second in (*pairwise(self.hands), *self.diamonds):
                self._equate(above, first, second)
            for a, b, others in slants:
                for other in others:
                    self._equate(above, (a, other), (b, other))
            if attempt % 3 != 2:  # wishes can rule out every order, so some attempts go without
                for first, second in self.wishes:
                    self._equate(above, first, second)
            order = self._insert_lines(above)
            if 2 * _upside_down(order, self.hands) > len(self.hands):
                order.reverse()
            if self._faults(order):
                self._sift(order)
            found.append((self._faults(order), _unmet(order, self.wishes), order))
            if not found[-1][0] and attempt % 3 != 2:
                break
            slants = slants[::-1] if attempt == 0 else sorted(slants, key=lambda _: shuffler.random())
        return min(found)[2]

    def _key(self, a: int, b: int) -> int:
        """Names the choice "the lower-numbered of these lines is above the other"."""
        return a * len(self.spans) + b if a < b else b * len(self.spans) + a

    def _equate(self, above: Parity, first: _Pair, second: _Pair) -> None:
        above.join(self._key(*first), self._key(*second), (first[0] > first[1]) != (second[0] > second[1]))

    def _insert_lines(self, above: Parity) -> list[int]:
        """Puts each line, as it begins, where it breaks the fewest equations."""
        order: list[int] = []
        present: list[int] = []
        chosen: dict[int, bool] = {}
        for line in self.by_start:
            present = [other for other in present if self.spans[other][1] >= self.spans[line][0]]
            choices = []  # for each line present: a root, and its value if the new line goes above that one
            for other in present:
                root, opposite = above.find(self._key(line, other))
                choices.append((root, opposite == (line > other)))
            votes = Counter(choices)

            def broken(root: int, votes: Counter[tuple[int, bool]] = votes) -> int:
                return votes[root, not chosen[root]] if root in chosen else min(votes[root, True], votes[root, False])

            changes = [0]
            for root, value in choices:
                before = broken(root)
                votes[root, value] -= 1
                votes[root, not value] += 1
                changes.append(broken(root) - before)
            costs = list(accumulate(changes))
            slot = costs.index(min(costs))
            for index, (root, value) in enumerate(choices):
                chosen.setdefault(root, value == (index >= slot))
            order.insert(order.index(present[slot]) if slot < len(present) else len(order), line)
            present.insert(slot, line)
        return order

    def _faults(self, order: list[int]) -> int:
        place = _places(order)
        crossings = sum(
            (place[a] < place[other]) != (place[b] < place[other]) for a, b, others in self.slants for other in others
        )
        return crossings + _KNOWN_SIDE * (_upside_down(order, self.hands) + _unmet(order, self.diamonds))

    def _sift(self, order: list[int]) -> None:
        """Moves one line at a time to where it is crossed least, until that no longer helps."""
        own: list[list[tuple[int, list[int]]]] = [[] for _ in order]
        passing: list[list[_Pair]] = [[] for _ in order]
        for a, b, others in self.slants:
            own[a].append((b, others))
            own[b].append((a, others))
            for other in others:
                passing[other].append((a, b))
        sides: list[list[tuple[int, int]]] = [[] for _ in order]  # another line, and the cost of going below it
        place = _places(order)
        crossing = [
            pair if place[tie[0][0]] < place[tie[0][1]] else pair[::-1] for tie in self.diamonds for pair in tie
        ]
        for upper, lower in (*self.hands, *crossing):
            sides[upper].append((lower, _KNOWN_SIDE))
            sides[lower].append((upper, -_KNOWN_SIDE))
        for _ in range(4):
            before = list(order)
            for line in before:
                old = order.index(line)
                del order[old]
                place = _places(order)
                changes = [0] * (len(order) + 1)  # in crossings, on moving down to each slot
                for other, cost in sides[line]:
                    changes[place[other] + 1] += cost
                for a, b in passing[line]:
                    step = 1 if place[a] < place[b] else -1
                    changes[place[a] + 1] += step
                    changes[place[b] + 1] -= step
                for partner, others in own[line]:
                    for other in others:
                        changes[place[other] + 1] += 1 if place[other] > place[partner] else -1
                costs = list(accumulate(changes))
                least = min(costs)
                order.insert(min((n for n, c in enumerate(costs) if c == least), key=lambda n: abs(n - old)), line)
            if order == before:
                break
