"""Finds the section of each row: the track between joints, under the source's name where it has one."""

from collections import defaultdict
from collections.abc import Iterable

from networkx.utils import UnionFind

from yardroute.importers.rows import Row
from yardroute.importers.station import TOLERANCE, Edge, Element, Section, Span, Spot, Station, metres_of

_MOST_PARTS = 50  # in one section; a search that finds more has run out into the yard


class Cover:
    """Stretches of track, to measure how much of a row lies in each."""

    def __init__(self, areas: Iterable[list[Span]]) -> None:
        self._on_edge: defaultdict[Edge, list[tuple[int, Span]]] = defaultdict(list)
        for index, spans in enumerate(areas):
            for span in spans:
                self._on_edge[span.edge].append((index, span))

    def metres(self, rows: list[Row]) -> dict[int, float]:
        covered: defaultdict[int, float] = defaultdict(float)
        for edge, low, high in (span for row in rows for span in row.spans):
            for index, span in self._on_edge[edge]:
                if (overlap := min(high, span.high) - max(low, span.low)) >= 0:
                    covered[index] += overlap
        return covered


def find_sections(station: Station, rows: list[Row], borders: dict[Spot, list[Spot]]) -> dict[Row, Section]:
    """`borders` are the spots at which the section changes, each with the joints that it stands for."""
    rows_at: defaultdict[Element, list[Row]] = defaultdict(list)
    for row in rows:
        for leg in (row.start, row.end):
            rows_at[leg.element].append(row)
    joined = UnionFind(rows)
    for element, own in rows_at.items():
        if borders and element not in borders:
            joined.union(*own)
    at_diamonds = [rows_at[one] + rows_at[other] for one, other in station.diamonds]
    for own in at_diamonds:
        joined.union(*own)
    crossing = {row for own in at_diamonds for row in own}
    groups: defaultdict[Row, list[Row]] = defaultdict(list)
    for row in rows:
        if borders or row in crossing:
            groups[joined[row]].append(row)
    if not borders:
        station.remark("the source has no train detection, so only a diamond has a section", station.format)

    parts = [own for own in groups.values() if not _is_between_twins(own, borders)]
    has_spans = any(section.spans for section in station.sections)
    found = _by_spans(station, parts) if has_spans else _by_bounds(station, parts, borders)
    sections = {}
    for index, own in enumerate(parts):
        if index not in found and (not has_spans or crossing.intersection(own)):
            found[index] = Section("")
        if index in found:
            sections.update(dict.fromkeys(own, found[index]))
    return sections


def _is_between_twins(rows: list[Row], borders: dict[Spot, list[Spot]]) -> bool:
    """Two signals stand for the same joint, so what lies between them is in neither section."""
    one, other = (
        borders.get(leg.element, []) if isinstance(leg.element, Spot) else [] for leg in (rows[0].start, rows[0].end)
    )
    return not rows[1:] and bool(set(one) & set(other)) and rows[0].decimetres <= 20 * TOLERANCE


def _by_spans(station: Station, parts: list[list[Row]]) -> dict[int, Section]:
    """Of the sections that cover most of a part, the shortest. A part that none covers has no detection."""
    cover = Cover(section.spans for section in station.sections)
    found = {}
    touched: set[Section] = set()
    for index, rows in enumerate(parts):
        covered = cover.metres(rows)
        touched.update(station.sections[number] for number in covered)
        half = metres_of(span for row in rows for span in row.spans) / 2
        if fitting := [station.sections[number] for number, metres in covered.items() if metres >= half]:
            found[index] = min(fitting, key=lambda section: metres_of(section.spans))
        for number, metres in covered.items():
            if metres > TOLERANCE and (section := station.sections[number]) is not found.get(index):
                why = "it shares with a shorter one" if section in fitting else "no detector divides from other track"
                station.drop(f"the part of a section that {why}", section)
    used = set(found.values())
    for section in station.sections:
        if section in touched and section not in used:
            station.leave_out("sections that have no track to themselves between detectors", section)
        elif section not in used:
            station.leave_out("sections that cover no track between the yard's detectors", section)
    return found


def _by_bounds(station: Station, parts: list[list[Row]], borders: dict[Spot, list[Spot]]) -> dict[int, Section]:
    """First the sections that fit one part, then those that are left with one, then those that span several."""
    enclosures = _Enclosures(parts, borders)
    found: dict[int, Section] = {}
    fits = {section: enclosures.parts_at(section.bounds) for section in station.sections}
    for section in sorted(station.sections, key=lambda section: len(fits[section]) or len(parts) + 1):
        own = fits[section] or enclosures.parts_within(section.bounds)
        free = [index for index in own if index not in found]
        if not section.bounds:
            station.leave_out("sections that name no detector or end of the yard", section)
        elif not own:
            station.leave_out("sections whose detectors enclose no one piece of track", section)
        elif not free:
            station.leave_out("sections whose track belongs to others already", section)
        elif fits[section] and free[1:]:
            station.leave_out("sections whose detectors enclose more than one piece of track", section)
        else:
            found.update(dict.fromkeys(free, section))
            if not fits[section] and free != own:
                station.drop("the part of a section that it shares with a shorter one", section)
    return found


class _Enclosures:
    """The detectors and ends around each part."""

    def __init__(self, parts: list[list[Row]], borders: dict[Spot, list[Spot]]) -> None:
        self._around: list[set[Spot]] = []
        self._beside: defaultdict[Spot, set[int]] = defaultdict(set)
        for index, rows in enumerate(parts):
            spots = [leg.element for row in rows for leg in (row.start, row.end) if isinstance(leg.element, Spot)]
            self._around.append({bound for spot in spots for bound in borders.get(spot, [spot] * (spot.type == "end"))})
            for bound in self._around[index]:
                self._beside[bound].add(index)

    def parts_at(self, bounds: set[Spot]) -> list[int]:
        """Those that touch every bound. If some have no other bound, or else no other detector, only those."""
        touching = sorted(set.intersection(*(self._beside[bound] for bound in bounds))) if bounds else []
        exact = [index for index in touching if all(each.type == "end" for each in self._around[index] - bounds)]
        return [index for index in exact if self._around[index] == bounds] or exact or touching

    def parts_within(self, bounds: set[Spot]) -> list[int]:
        """Where other detectors stand inside a section, as those of a level crossing do."""
        first = min(bounds, key=lambda spot: spot.id, default=None)
        regions = [self._region(start, bounds) for start in (self._beside[first] if first else ())]
        fitting = {tuple(region) for region in regions if region}
        return list(*fitting) if len(fitting) == 1 else []

    def _region(self, start: int, bounds: set[Spot]) -> list[int]:
        region, reached = [start], set()
        for index in region:
            reached |= self._around[index] & bounds
            for bound in self._around[index] - bounds:
                if bound.type == "end" or len(region) > _MOST_PARTS:
                    return []
                region += self._beside[bound].difference(region)
        return sorted(region) if reached == bounds else []
