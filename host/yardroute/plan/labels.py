"""Names sections and joints wherever the finished plan has room for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import networkx as nx

from yardroute.plan.shapes import CELL, FONT_SIZES, Box, Drawing, Label, Point, text_width
from yardroute.yard.model import Track

_MARGIN = 3
_OVERHANG = 20  # into the left margin of the sheet
_BESIDE = 12  # from a track to the middle of a name


class _Space:
    """What is already on the sheet, in a grid so that a look-up stays local."""

    def __init__(self, drawing: Drawing) -> None:
        self._boxes: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)
        self._slants: defaultdict[tuple[int, int], list[tuple[Point, Point]]] = defaultdict(list)
        for box in [label.box for label in drawing.labels] + [mark.box for mark in drawing.marks]:
            self.take(box)
        for piece in drawing.pieces:
            for (x1, y1), (x2, y2) in pairwise(piece.points):
                if y1 == y2:
                    self.take(Box(x1, y1, x2, y2))
                    continue
                steps = int(abs(y2 - y1) // CELL) + 1
                points = [(x1 + (x2 - x1) * n / steps, y1 + (y2 - y1) * n / steps) for n in range(steps + 1)]
                for a, b in pairwise(points):
                    for cell in Box.around(a, b).cells():
                        self._slants[cell].append((a, b))

    def take(self, box: Box) -> None:
        for cell in box.cells():
            self._boxes[cell].append(box)

    def is_free(self, box: Box) -> bool:
        box = Box(box.left - _MARGIN, box.top - _MARGIN / 2, box.right + _MARGIN, box.bottom + _MARGIN / 2)
        return box.left > -_OVERHANG and not any(
            any(_overlap(box, other) for other in self._boxes[cell])
            or any(_passes_through(box, *slant) for slant in self._slants[cell])
            for cell in box.cells()
        )


def _overlap(a: Box, b: Box) -> bool:
    return a.left < b.right and b.left < a.right and a.top < b.bottom and b.top < a.bottom


def _passes_through(box: Box, a: Point, b: Point) -> bool:
    top, bottom = max(box.top, min(a[1], b[1])), min(box.bottom, max(a[1], b[1]))
    left, right = sorted(a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]) for y in (top, bottom))
    return top <= bottom and left <= box.right and box.left <= right


def add_optional_labels(drawing: Drawing, tracks: list[Track]) -> None:
    space = _Space(drawing)

    def place(candidates: Iterable[Label]) -> None:
        if label := next((label for label in candidates if space.is_free(label.box)), None):
            space.take(label.box)
            drawing.labels.append(label)

    for mark in drawing.marks:  # a diamond's name comes before its section's
        if mark.type == "joint" and mark.crossing:
            place(Label(mark.name, "joint", mark.x + 4 * x, mark.y + 14 * y, x) for x, y in product((-1, 1), repeat=2))
    sections: defaultdict[str, nx.Graph[Point]] = defaultdict(nx.Graph)
    for piece in drawing.pieces:
        if piece.track is not None and (section := tracks[piece.track].section):
            sections[section].add_edges_from(pairwise(piece.points))
    for section, graph in sections.items():
        for part in nx.connected_components(graph):  # a diamond or a cut leaves a section in two parts
            place(_along(section, sorted((a[1], a[0], b[0]) for a in part for b in graph[a] if a[1] == b[1] and a < b)))
    for mark in drawing.marks:
        if mark.type == "joint" and not mark.crossing:
            beside = [(10, 0, 1), (-10, 0, -1)] if mark.angle else [(0, -14, 0), (0, 14, 0)]
            place(Label(mark.name, "joint", mark.x + dx, mark.y + dy, align) for dx, dy, align in beside)


def _along(section: str, level: list[tuple[float, float, float]]) -> Iterator[Label]:
    """Places beside the section's own track: the longest stretch first, from its middle outwards."""
    stretches: list[tuple[float, float, float]] = []
    for y, left, right in level:
        if stretches and stretches[-1][1:] == (left, y):
            left = stretches.pop()[0]
        stretches.append((left, right, y))
    width = text_width(section, FONT_SIZES["section"])
    for left, right, y in sorted(stretches, key=lambda stretch: stretch[0] - stretch[1]):
        # A name may overhang its track by a quarter of its width and still be read as belonging to it.
        for shift in range(0, int((right - left) / 2 - width / 4) + 1, 3):
            for dx, dy in product((shift, -shift), (-_BESIDE, _BESIDE)):
                yield Label(section, "section", (left + right) / 2 + dx, y + dy)
