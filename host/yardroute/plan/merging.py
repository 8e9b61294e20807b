"""Merges the two ends of a crossover into one step, where that leaves the island without a cycle."""

from itertools import count

import networkx as nx


class Merging:
    """Keeps the nodes in an order from left to right, so that a search between two of them stays between them."""

    def __init__(self, graph: "nx.MultiDiGraph[int]") -> None:
        self._graph = graph
        self._places: dict[int, tuple[int, ...]] = {node: (n,) for n, node in enumerate(nx.topological_sort(graph))}
        self._ever_earlier = count(-1, -1)

    def merge(self, left: int, right: int) -> bool:
        """False, changing nothing, if another way than one direct run leads from `left` to `right`."""
        graph, places = self._graph, self._places
        between: set[int] = set()
        waiting = [left]
        while waiting:
            onward = {node for node in graph.succ[waiting.pop()] if places[node] < places[right]} - between
            between |= onward
            waiting += onward
        if graph.number_of_edges(left, right) > 1 or not between.isdisjoint(graph.pred[right]):
            return False
        # They follow `left`, so they move to just after the place that it takes.
        just_after = (*places[right], next(self._ever_earlier))
        for number, node in enumerate(sorted(between, key=places.__getitem__)):
            places[node] = (*just_after, number)
        places[left] = places[right]
        absorb(graph, left, right)
        return True


def absorb(graph: "nx.MultiDiGraph[int]", first: int, *others: int) -> None:
    """Gives `first` the runs of the others, and removes them."""
    merged = first, *others
    for node in others:
        graph.add_edges_from([(before, first) for before in graph.pred[node] if before not in merged])
        graph.add_edges_from([(first, after) for after in graph.succ[node] if after not in merged])
    graph.remove_nodes_from(others)
