"""Decides which branch of each turnout runs level, and so which runs form one horizontal line."""

from collections import Counter
from collections.abc import Iterator

import networkx as nx

from yardroute.plan.merging import Merging, absorb
from yardroute.plan.network import BRANCHES, End, Network, Run

_LONGEST_LINK = 2000  # decimetres; a longer run between two turnouts is taken for a track in its own right


class Lines:
    """The horizontal lines of one island, and the slanted runs between them."""

    def __init__(self, island: Network) -> None:
        self.island = island
        self.run_at = {end: run for run in island.runs for end in (run.left, run.right)}
        self.turnouts = sorted({end.node for end in self.run_at if end.leg})
        self.graph: nx.MultiDiGraph[int] = nx.MultiDiGraph([(run.left.node, run.right.node) for run in island.runs])
        self.slanted_leg = dict.fromkeys(self.turnouts, "reverse") if island.yard.has_legs else self._guess_slants()
        self.crossings = [run for run in island.runs if island.is_crossing(run)]
        self.in_crossing = {end.node for run in self.crossings for end in (run.left, run.right)}
        if island.yard.has_legs:
            self._level_loops()
            self._cross_slips()
        self._tilt_ladders()

        self.step_of = {node: node for node in self.graph}  # nodes that are laid out together share a step
        self.scissors: list[tuple[Run, Run]] = []
        self.crossovers: list[Run] = []
        self._find_crossovers()
        slanted = {*self.crossovers, *(run for pair in self.scissors for run in pair)}

        self.lines: list[list[Run]] = []
        self.line_of: dict[int, int] = {}
        for run in island.runs:
            if run not in slanted and not self.is_level(run.left):
                line = [run]
                while self.is_level(end := line[-1].right):
                    self.line_of[end.node] = len(self.lines)
                    line.append(self.level_run(end.node) if end.leg == "toe" else self.run_at[End(end.node, "toe")])
                self.line_of.update({end.node: len(self.lines) for end in (run.left, end) if not end.leg})
                self.lines.append(line)

    def is_slanted(self, end: End) -> bool:
        return self.slanted_leg.get(end.node) == end.leg

    def is_level(self, end: End) -> bool:
        """Whether the line goes on through the turnout at this end."""
        return bool(end.leg) and not self.is_slanted(end)

    def opens_right(self, turnout: int) -> bool:
        toe = End(turnout, "toe")
        return self.run_at[toe].right == toe

    def slanted_run(self, turnout: int) -> Run:
        return self.run_at[End(turnout, self.slanted_leg[turnout])]

    def level_run(self, turnout: int) -> Run:
        return self.run_at[End(turnout, _other_branch(self.slanted_leg[turnout]))]

    def is_ladder_step(self, run: Run) -> bool:
        """Whether the run leads from a slanted branch directly to the next toe."""
        ends = run.left, run.right
        return self.island.is_bare(run) and any(map(self.is_slanted, ends)) and any(end.leg == "toe" for end in ends)

    def beyond(self, turnout: int, run: Run) -> End:
        return run.right if run.left.node == turnout else run.left

    def beside(self) -> dict[int, tuple[int, int]]:
        """Each turnout's own line, and the one that its slant leads to."""
        beside = {
            end.node: (self.line_of[end.node], number)
            for number, line in enumerate(self.lines)
            for end in (line[0].left, line[-1].right)
            if end.leg
        }
        for run in (*self.crossovers, *(run for pair in self.scissors for run in pair)):
            left, right = self.line_of[run.left.node], self.line_of[run.right.node]
            beside[run.left.node], beside[run.right.node] = (left, right), (right, left)
        return beside

    def fans(self, members: list[int]) -> Iterator[list[int]]:
        """Splits turnouts into sequences in which the level branch of each leads directly to the next one's toe."""
        allowed = set(members)
        following = {}
        for turnout in members:
            run = self.level_run(turnout)
            far = self.beyond(turnout, run)
            if far.leg == "toe" and far.node in allowed and self.island.is_bare(run):
                following[turnout] = far.node
        for turnout in sorted(allowed - set(following.values())):
            fan = [turnout]
            while fan[-1] in following:
                fan.append(following[fan[-1]])
            yield fan

    def _guess_slants(self) -> dict[int, str]:
        """Without legs, short links between two branches are crossovers, and the way that leads furthest is level."""
        island = self.island
        slanted: dict[int, str] = {}
        links = [
            run
            for run in island.runs
            if run.left.leg in BRANCHES and run.right.leg in BRANCHES
            if not run.stops and island.length(run) <= _LONGEST_LINK
        ]
        choices = Counter(end.node for run in links for end in (run.left, run.right))
        links.sort(key=lambda run: (min(choices[run.left.node], choices[run.right.node]), -island.length(run)))
        for run in links:
            if run.left.node not in slanted and run.right.node not in slanted:
                slanted.update((run.left, run.right))

        order = {node: place for place, node in enumerate(nx.topological_sort(self.graph))}
        for rightwards in (True, False):
            ways = [
                (r.left.node, r.right.node, r) if rightwards else (r.right.node, r.left.node, r) for r in island.runs
            ]
            ways.sort(key=lambda way: order[way[0]], reverse=not rightwards)
            distance = dict.fromkeys(order, 0)
            for near, far, run in ways:
                distance[far] = max(distance[far], distance[near] + island.length(run))
            best: dict[int, tuple[int, int, int]] = {}  # least is best: -distance reached, turnouts, length
            rank = {}
            for near, far, run in reversed(ways):
                reach, turnouts, length = best.get(far, (-distance[far], 0, 0))
                rank[run] = reach, turnouts + 1, length + island.length(run)
                best[near] = min(best.get(near, rank[run]), rank[run])
            for turnout in self.turnouts:
                if turnout not in slanted and self.opens_right(turnout) == rightwards:
                    normal, reverse = (rank[self.run_at[End(turnout, leg)]] for leg in BRANCHES)
                    slanted[turnout] = "normal" if normal > reverse else "reverse"
        return slanted

    def _level_loops(self) -> None:
        """Where each track of a passing loop is normal at one end, the shorter is the line and the other the loop."""
        for turnout in sorted(set(self.turnouts) - self.in_crossing):
            runs = sorted((self.run_at[End(turnout, leg)] for leg in BRANCHES), key=self.island.length)
            line, loop = runs
            is_loop = self.opens_right(turnout) and line.right.node == loop.right.node not in self.in_crossing
            if is_loop and line.left.leg != line.right.leg:
                self.slanted_leg.update((loop.left, loop.right))

    def _cross_slips(self) -> None:
        """Halves of opposite hands have both normal legs on one side, so the straight ways change legs."""
        hands = dict(self.island.yard.rules.hands)
        for run in self.crossings:
            if {hands.get(self.island.turnouts.get(end.node, "")) for end in (run.left, run.right)} == {
                "left",
                "right",
            }:
                self.slanted_leg[run.right.node] = "normal"

    def _tilt_ladders(self) -> None:
        """A lead that does nothing but shed tracks is drawn as the slant, and the tracks level."""

        def sheds_a_track(turnout: int) -> bool:
            run = self.slanted_run(turnout)
            is_short = self.island.length(run) <= _LONGEST_LINK
            return turnout not in self.in_crossing and not (
                is_short and self.island.is_bare(run) and self.beyond(turnout, run).leg
            )

        tilted = []
        for fan in self.fans([turnout for turnout in self.turnouts if sheds_a_track(turnout)]):
            feed = self.run_at[End(fan[0], "toe")]
            branches_off = self.is_slanted(self.beyond(fan[0], feed))
            may_be_main_line = self.island.yard.has_legs and not branches_off
            if len(fan) >= (2 if branches_off and self.island.is_bare(feed) else 5 if may_be_main_line else 3):
                tilted += fan
        for turnout in tilted:
            self.slanted_leg[turnout] = _other_branch(self.slanted_leg[turnout])

    def _find_crossovers(self) -> None:
        links = {
            run.left.node: run
            for run in self.island.runs
            if self.is_slanted(run.left) and self.is_slanted(run.right) and self.island.is_bare(run)
        }
        graph: nx.MultiDiGraph[int] = self.graph.copy()
        for node, first in list(links.items()):
            level, facing = self.level_run(node), self.level_run(first.right.node)
            second = links.get(facing.left.node)
            if (
                node in links
                and second is not None
                and second is not first
                and second.right.node == level.right.node
                and self.island.is_bare(level)
                and self.island.is_bare(facing)
            ):
                self.scissors.append((links.pop(node), links.pop(second.left.node)))
                others = second.left.node, first.right.node, second.right.node
                absorb(graph, node, *others)
                self.step_of |= dict.fromkeys(others, node)
        merging = Merging(graph)
        for run in sorted(links.values(), key=self.island.length):
            if merging.merge(run.left.node, run.right.node):  # or a single slant could not span the other way
                self.crossovers.append(run)
                self.step_of[run.right.node] = run.left.node


def _other_branch(leg: str) -> str:
    return "reverse" if leg == "normal" else "normal"
