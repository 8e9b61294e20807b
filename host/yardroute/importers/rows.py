"""Cuts a station's edges at every element, and joins the pieces into the rows of a sheet."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from yardroute.importers.station import TOLERANCE, Edge, Element, SourceFault, Span, Spot, Station, Tip
from yardroute.yard.findings import quoted
from yardroute.yard.model import KINDS_SERVED


class Leg(NamedTuple):
    """Every spot has the legs `behind` and `ahead` here, whatever its type."""

    element: Element
    leg: str


@dataclass(eq=False)
class Row:
    start: Leg
    end: Leg
    spans: list[Span]

    @property
    def decimetres(self) -> int:
        """Places are rounded and not lengths, so that no error adds up along an edge."""
        return sum(round(10 * span.high) - round(10 * span.low) for span in self.spans)


def join_signals_and_joints(station: Station) -> dict[Spot, list[Spot]]:
    """Every spot at which the section changes, with the source's joints that it stands for.

    A signal takes the place of a joint beside it. Otherwise a millimetre would decide whether a route that starts or
    ends there holds the section on the other side too.
    """
    signals = defaultdict(list)
    for spot in station.spots:
        if spot.type in KINDS_SERVED:
            for step in (-1, 0, 1):
                signals[spot.edge, spot.position // TOLERANCE + step].append(spot)
    crossing = {spot for diamond in station.diamonds for spot in diamond}
    fouling = {joint for _, joint in station.fouling}
    borders = defaultdict(list)
    for joint in [spot for spot in station.spots if spot.type == "joint" and spot not in crossing]:
        around = signals.get((joint.edge, joint.position // TOLERANCE), [])
        near = [signal for signal in around if abs(signal.position - joint.position) <= TOLERANCE]
        if near and joint not in fouling:
            near[0].origins += joint.origins
            station.remark("these signals take the place of a detector within 1 m", near[0])
        else:
            near = [joint]
        for spot in near:
            borders[spot].append(joint)
    station.spots = [spot for spot in station.spots if spot.type != "joint" or spot in crossing or spot in borders]
    return dict(borders)


def cut_rows(station: Station) -> list[Row]:
    beyond = _what_joins(station)
    along = defaultdict(list)
    closures = [
        Spot("", type="end", edge=edge, position=at) for edge, low, high in station.closed for at in (low, high)
    ]
    open_ends = set(closures)
    for spot in (*station.spots, *closures):
        along[spot.edge].append(spot)
    pieces: dict[Leg | Tip, tuple[Leg | Tip, Span]] = {}
    for edge in station.edges:
        bounds: list[tuple[Leg | Tip, float]] = []
        for tip in (edge.start, edge.end):
            if tip not in beyond:
                open_ends.add(end := Spot("", type="end", edge=edge, position=tip.position))
                beyond[tip] = Leg(end, "ahead")
            joined = beyond[tip]
            bounds.append((joined if isinstance(joined, Leg) else tip, tip.position))
        for spot in _in_order(edge, along[edge], [isinstance(j, Leg) and j.element in open_ends for j, _ in bounds]):
            legs = ("behind", "ahead") if spot.forwards else ("ahead", "behind")
            bounds[-1:-1] = [(Leg(spot, leg), spot.position) for leg in legs]
        for (one, low), (other, high) in list(pairwise(bounds))[::2]:
            pieces[one], pieces[other] = (other, Span(edge, low, high)), (one, Span(edge, low, high))

    rows = []
    for start in [bound for bound in pieces if isinstance(bound, Leg)]:
        if start in pieces:
            far, span = pieces.pop(start)
            spans = [span]
            while isinstance(far, Tip):
                far, span = pieces[beyond[far]]
                spans.append(span)
            del pieces[far]
            rows.append(Row(start, far, spans))
    rows = _without_closed(station, rows)
    kept = []
    for row in rows:
        if not (_is_end(row.start) and _is_end(row.end) and {row.start.element, row.end.element} & open_ends):
            kept.append(row)
        elif row.decimetres:
            station.drop("track that nothing leads to, such as behind a buffer stop", row.spans[-1].edge.id)
    _part_buffer_stops(station, kept)
    return kept


def _without_closed(station: Station, rows: list[Row]) -> list[Row]:
    closed = defaultdict(list)
    for span in station.closed:
        closed[span.edge].append(span)
        station.drop("track that is out of use", span.edge.id)

    def is_closed(row: Row) -> bool:
        inside = [any(each.low <= low and high <= each.high for each in closed[edge]) for edge, low, high in row.spans]
        return any(inside) and all(
            is_in or span.low == span.high for is_in, span in zip(inside, row.spans, strict=True)
        )

    in_use = [row for row in rows if not is_closed(row)]
    remaining = {leg.element for row in in_use for leg in (row.start, row.end)}
    for element in (leg.element for row in filter(is_closed, rows) for leg in (row.start, row.end)):
        if element.id and element not in remaining:
            station.leave_out("what stands on track that is out of use", element)
    return in_use


def _is_end(leg: Leg) -> bool:
    return isinstance(leg.element, Spot) and leg.element.type == "end"


def _what_joins(station: Station) -> dict[Tip, Leg | Tip]:
    joins: list[tuple[Tip, Leg | Tip]] = [*station.links, *((other, one) for one, other in station.links)]
    joins += [(tip, Leg(switch, leg)) for switch in station.switches for leg, tip in switch.legs.items()]
    beyond: dict[Tip, Leg | Tip] = {}
    for tip, joined in joins:
        if tip in beyond:
            side = "end" if tip.at_end else "start"
            raise SourceFault(f"track {quoted(tip.edge.id)}: its {side} is joined to two things")
        beyond[tip] = joined
    return beyond


def _in_order(edge: Edge, spots: list[Spot], is_open: list[bool]) -> list[Spot]:
    """At one place, a signal stands before what it faces, and a buffer stop nearest to the open tip."""

    def rank(spot: Spot) -> int:
        if spot.type == "end" and any(is_open):
            return 2 if is_open[1] and (not is_open[0] or spot.position > edge.metres / 2) else -2
        return 0 if spot.type not in KINDS_SERVED else -1 if spot.forwards else 1

    return sorted(spots, key=lambda spot: (spot.position, rank(spot)))


def _part_buffer_stops(station: Station, rows: list[Row]) -> None:
    """One with track in use on both sides becomes two ends."""
    seen = set()
    for row in rows:
        for side in ("start", "end"):
            leg = getattr(row, side)
            if _is_end(leg) and leg.element in seen:
                setattr(row, side, Leg(replace(leg.element, part="b"), leg.leg))
                leg.element.part = "a"
                station.assume("no move passes a buffer stop inside a track, so it is two ends", leg.element)
            seen.add(leg.element)
