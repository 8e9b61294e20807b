"""Finds the diamonds in a yard, and makes nodes of them so that their tracks are drawn crossing."""

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from yardroute.plan.network import Diamond, End, Network, Run
from yardroute.yard.model import LONGEST_DIAMOND_DECIMETRES, Track, Yard


def find_diamonds(yard: Yard, tracks: list[Track]) -> list[Diamond]:
    """Two joints inside one section that are named ...a and ...b, or else a section of two separate plain tracks."""
    in_section: defaultdict[str, list[int]] = defaultdict(list)
    sections_at: defaultdict[str, list[str | None]] = defaultdict(list)
    for number, track in enumerate(tracks):
        if track.section and yard.has_legs:
            in_section[track.section].append(number)
        for port in (track.start, track.end):
            sections_at[port.element].append(track.section)
    inside = {
        name: sections[0]
        for name, sections in sorted(sections_at.items())
        if yard.elements[name] == "joint" and sections[0] and sections == [sections[0]] * 2
    }
    marked = {
        Diamond(name, f"{name[:-1]}b"): section
        for name, section in inside.items()
        if name.endswith("a") and inside.get(f"{name[:-1]}b") == section
    }
    others = sorted(in_section.keys() - marked.values())
    return [*marked, *(found for section in others for found in _unmarked(yard, tracks, in_section[section]))]


def _unmarked(yard: Yard, tracks: list[Track], numbers: list[int]) -> Iterator[Diamond]:
    graph: nx.Graph[str] = nx.Graph((tracks[number].start.element, tracks[number].end.element) for number in numbers)
    parts = list(nx.connected_components(graph))
    if len(parts) == 2 and all(yard.elements[name] != "turnout" for name in graph):
        short = [number for number in numbers if tracks[number].decimetres <= LONGEST_DIAMOND_DECIMETRES]
        short.sort(key=lambda number: tracks[number].decimetres)
        one, other = ([number for number in short if tracks[number].start.element in part] for part in parts)
        if one and other:
            yield Diamond(one[-1], other[-1])


def insert_diamonds(network: Network, diamonds: list[Diamond]) -> None:
    """Each becomes two nameless turnouts toe to toe, with the lesser track on their reverse legs.

    The runs must already point from left to right.
    """
    run_of: dict[str | int | None, Run] = {}

    def index(run: Run) -> None:
        run_of.update(dict.fromkeys((*run.tracks, *(stop.name for stop in run.stops)), run))

    def importance(place: str | int) -> tuple[int, int]:
        run = run_of[place]
        return -(run.left.leg, run.right.leg).count("reverse"), network.length(run)

    for run in network.runs:
        index(run)
    joined = {(run.left.node, run.right.node) for run in network.runs if network.is_bare(run)}
    for diamond in diamonds:
        one, other = (run_of[place] for place in diamond)
        sides = {(one.left.node, other.right.node), (other.left.node, one.right.node)}
        is_scissors = sides <= joined and network.is_bare(one) and network.is_bare(other)
        follow_on = one.right.node == other.left.node or other.right.node == one.left.node
        if is_scissors:
            network.in_scissors.update(diamond)
        if one is other or is_scissors or (follow_on and isinstance(diamond.one, int)):
            continue
        left, right = network.loose_end().node, network.loose_end().node
        for place, leg in zip(sorted(diamond, key=importance), ("reverse", "normal"), strict=True):
            run = run_of[place]
            if isinstance(place, str):
                at = [stop.name for stop in run.stops].index(place)
                after = at + 1
            else:
                at = after = run.tracks.index(place)
            rest = Run(End(right, leg), run.right, run.tracks[after:], run.stops[after:])
            run.right, run.tracks, run.stops = End(left, leg), run.tracks[: at + 1], run.stops[:at]
            network.runs.append(rest)
            index(rest)
        network.runs.append(Run(End(left, "toe"), End(right, "toe"), [None], []))
        network.diamonds[left] = network.diamonds[right] = diamond
