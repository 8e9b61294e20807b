"""Places things along one axis: as close as they want to be, and as far apart as they must."""

import heapq
from collections import Counter, deque
from collections.abc import Iterator

import networkx as nx

_NEARBY = 64  # things


class Spacing:
    """A linear programme of differences, solved through its dual, a minimum-cost flow."""

    def __init__(self) -> None:
        self._gaps: dict[tuple[int, int], int] = {}
        self._pull: Counter[int] = Counter()

    def keep_apart(self, first: int, second: int, gap: int) -> None:
        """Demands that `second` lie at least `gap` past `first`. The demands must form no cycle."""
        if first != second:
            self._gaps[first, second] = max(gap, self._gaps.get((first, second), gap))

    def pull_together(self, first: int, second: int, weight: int = 1) -> None:
        """Charges for the distance between two things that some demands already keep in this order."""
        self._pull[first] -= weight
        self._pull[second] += weight

    def solve(self) -> dict[int, int]:
        """The cheapest positions. Whatever is free to slide lies in the middle of its range."""
        if not self._gaps:
            return {}
        order = list(nx.topological_sort(nx.DiGraph(list(self._gaps))))
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_weighted_edges_from((*pair, -self._gaps[pair]) for pair in self._needed(order))
        nx.set_node_attributes(graph, dict(self._pull), "demand")
        flow = nx.network_simplex(graph)[1]
        demands = [(first, second, gap) for (first, second), gap in self._gaps.items()]
        demands += [(second, first, -gap) for first, second, gap in demands if flow[first].get(second)]
        low = _least(order, demands)
        high = _least(order[::-1], [(second, first, gap) for first, second, gap in demands])
        return {thing: (low[thing] - high[thing]) // 2 for thing in order}

    def _needed(self, order: list[int]) -> Iterator[tuple[int, int]]:
        """The demands, less those that others nearby imply. On a long line they slow the solver most."""
        place = {thing: number for number, thing in enumerate(order)}
        after: list[dict[int, int]] = [{} for _ in order]
        for (first, second), gap in self._gaps.items():
            after[place[first]][place[second]] = gap
        for first, direct in enumerate(after):
            furthest, implied = dict(direct), set()
            waiting, last = sorted(direct), max(direct, default=0)
            for _ in range(_NEARBY):
                if not waiting or (near := heapq.heappop(waiting)) >= last:
                    break
                for far, gap in after[near].items():
                    if far not in furthest:
                        heapq.heappush(waiting, far)
                    if furthest[near] + gap >= furthest.setdefault(far, furthest[near] + gap):
                        furthest[far] = furthest[near] + gap
                        implied.add(far)
            yield from ((order[first], order[second]) for second in direct if second not in implied)


def _least(order: list[int], demands: list[tuple[int, int, int]]) -> dict[int, int]:
    after: dict[int, list[tuple[int, int]]] = {thing: [] for thing in order}
    for first, second, gap in demands:
        after[first].append((second, gap))
    position = dict.fromkeys(order, 0)
    queue, queued = deque(order), set(order)
    while queue:
        first = queue.popleft()
        queued.remove(first)
        for second, gap in after[first]:
            if position[first] + gap > position[second]:
                position[second] = position[first] + gap
                if second not in queued:
                    queued.add(second)
                    queue.append(second)
    return position
