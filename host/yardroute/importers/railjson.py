"""Reads OSRD's RailJSON."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, TypeVar

from yardroute.importers.census import Counted
from yardroute.importers.junctions import Settings, add_junction, switches_of
from yardroute.importers.station import (
    MOVABLE_DIAMOND,
    ONE_WAY,
    TOLERANCE,
    Edge,
    Index,
    Named,
    Origin,
    Route,
    SourceFault,
    Spot,
    Station,
    Tip,
    counted,
    number,
)
from yardroute.yard.findings import listed, quoted
from yardroute.yard.model import ElementType, Hand

_Value = TypeVar("_Value")
_Object = dict[str, Any]
_Groups = dict[str, list[tuple[str, str]]]

_STRAIGHTS = [("A1", "B1"), ("A2", "B2")]
_SWITCH_TYPES: dict[str, _Groups] = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": _STRAIGHTS},
    "single_slip_switch": {"STATIC": _STRAIGHTS, "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {f"{a}_{b}": [(a, b)] for a in ("A1", "A2") for b in ("B1", "B2")},
}
_TYPE_LISTS = ("extended_switch_types", "switch_types")
_READ = (
    "track_sections",
    "switches",
    "signals",
    "detectors",
    "buffer_stops",
    "routes",
    "track_section_links",
    *_TYPE_LISTS,
)
_CONDITIONS = ("loading_gauge_limits", "electrifications", "catenaries")
_COUNTED: dict[ElementType, Counted] = {"train_signal": "signal", "joint": "detector"}
_DIRECTIONS = ("START_TO_STOP", "STOP_TO_START")


def read(document: _Object) -> Station:
    return _Reader(document).read()


def _field(parent: object, key: str, kind: type[_Value], place: str) -> _Value:
    value = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(value, kind):
        wanted = {"str": "text", "list": "a list", "dict": "an object"}[kind.__name__]
        raise SourceFault(f"{place}: {quoted(key)} is {'missing' if value is None else f'not {wanted}'}")
    return value


def _is_first(parent: object, key: str, words: tuple[str, str], place: str) -> bool:
    if (word := _field(parent, key, str, place)) not in words:
        raise SourceFault(f"{place}: {key} is {quoted(word)}, and not {listed(words, 'or')}")
    return word == words[0]


def _optional(value: object, *keys: str) -> object:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _named(item: _Object, kind: Counted | None) -> Named:
    label = _optional(item, "extensions", "sncf", "label")
    return counted(kind, item["id"], label if isinstance(label, str) else None)


class _Reader:
    def __init__(self, document: _Object) -> None:
        self._document = document
        self._station = Station("RailJSON")
        self._edges: Index[Edge] = Index("track section")
        self._courses: dict[Edge, list[tuple[float, float]]] = {}
        self._points: dict[str, Index[Spot]] = {"Detector": Index("detector"), "BufferStop": Index("buffer stop")}
        self._along: defaultdict[Edge, list[Spot]] = defaultdict(list)
        # From each tip: the switch, its group, the tip beyond and what that demands.
        self._ways: defaultdict[Tip, list[tuple[str, str, Tip, Settings]]] = defaultdict(list)

    def read(self) -> Station:
        station = self._station
        for item, place in self._items("track_sections"):
            edge = station.add_edge(item["id"], number(item.get("length"), f"{place}: length"))
            self._edges.add(edge.id, edge)
            points = _optional(item, "geo", "coordinates")
            if isinstance(points, list) and all(isinstance(point, list) and point[1:] for point in points):
                self._courses[edge] = [(number(x, f"{place}: geo"), number(y, f"{place}: geo")) for x, y, *_ in points]
        types = self._switch_types()
        for item, place in self._items("track_section_links"):  # older files do not list them as switches
            link = {"id": item["id"], "ports": {"A": item.get("src"), "B": item.get("dst")}}
            self._add_switch(link, _SWITCH_TYPES["link"], place)
            if item.get("navigability", "BOTH") != "BOTH":
                station.drop(ONE_WAY, item["id"])
        for item, place in self._items("switches"):
            self._add_switch(item, types.find(_field(item, "switch_type", str, place), place), place)
        for item, place in self._items("detectors"):
            self._points["Detector"].add(item["id"], self._add_spot(item, "joint", place))
        for item, place in self._items("buffer_stops"):
            self._points["BufferStop"].add(item["id"], self._add_spot(item, "end", place))
        for item, place in self._items("signals"):
            self._add_signal(item, place)
        station.routes = [self._route(item, place) for item, place in self._items("routes")]
        lists = {key: value for key, value in self._document.items() if isinstance(value, list)}
        unread = Counter({key: len(value) for key, value in lists.items() if key not in _READ})
        unread["loading_gauge_limits"] = sum(bool(item.get("loading_gauge_limits")) for item in lists["track_sections"])
        station.drop_unread(+unread, _CONDITIONS)
        return station

    def _items(self, key: str) -> Iterator[tuple[_Object, str]]:
        items = _field(self._document, key, list, "the top level") if key in self._document else []
        for count, item in enumerate(items, 1):
            yield item, f"{key} {quoted(_field(item, 'id', str, f'{key} entry {count}'))}"

    def _switch_types(self) -> Index[_Groups]:
        types: Index[_Groups] = Index("switch type")
        types.update(_SWITCH_TYPES)
        for item, place in (entry for key in _TYPE_LISTS for entry in self._items(key)):
            groups = _field(item, "groups", dict, place)
            types[item["id"]] = {
                group: [
                    (_field(way, "src", str, place), _field(way, "dst", str, place))
                    for way in _field(groups, group, list, place)
                ]
                for group in groups
            }
            if any(way.get("bidirectional") is False for ways in groups.values() for way in ways):
                self._station.drop(ONE_WAY, f"switches of the type {item['id']}")
        return types

    def _add_switch(self, item: _Object, groups: _Groups, place: str) -> None:
        def tip(port: str) -> Tip:
            found = _field(_field(item, "ports", dict, place), port, dict, place)
            edge = self._edges.find(_field(found, "track", str, place), place)
            return Tip(edge, _is_first(found, "endpoint", ("END", "BEGIN"), place))

        ways = [(group, tip(one), tip(other)) for group, pairs in groups.items() for one, other in pairs]
        is_link = len({tip for _, *tips in ways for tip in tips}) == len(_field(item, "ports", dict, place)) == 2
        named = _named(item, None if is_link else "turnout or crossing")
        settings = add_junction(self._station, named, [(one, other) for _, one, other in ways], self._side)
        if len(groups) > 1 and not switches_of(settings):
            self._station.drop(MOVABLE_DIAMOND, named)
        for switch in switches_of(settings):
            self._station.assume("RailJSON calls no leg normal, so the first one is (B1, or A1 in a slip)", switch)
        for group, one, other in ways:
            for near, far in ((one, other), (other, one)):
                self._ways[near].append((item["id"], group, far, settings[frozenset((one, other))]))

    def _side(self, branch: Tip, other: Tip) -> Hand | None:
        """By the first corners of their courses that do not lie in one line with the switch."""
        one, two = (self._courses.get(tip.edge, [])[:: -1 if tip.at_end else 1] for tip in (branch, other))
        for corner in range(1, max(len(one), len(two)) if one and two else 0):
            (x1, y1), (x2, y2) = (course[min(corner, len(course) - 1)] for course in (one, two))
            if turn := (x2 - two[0][0]) * (y1 - one[0][1]) - (y2 - two[0][1]) * (x1 - one[0][0]):
                return "left" if turn > 0 else "right"
        return None

    def _add_signal(self, item: _Object, place: str) -> None:
        logical = item.get("logical_signals")
        settings = [_optional(each, "settings") for each in logical] if isinstance(logical, list) else []
        if settings and all(_optional(each, "distant") == "true" for each in settings):
            self._station.leave_out("distant signals", _named(item, "signal"))
            return
        signal = self._add_spot(item, "train_signal", place, _is_first(item, "direction", _DIRECTIONS, place))
        if any(_optional(each, "Nf") == "false" for each in settings):
            self._station.remark("block signals are train signals here, so a direct request ends at them", signal)

    def _add_spot(self, item: _Object, type: ElementType, place: str, forwards: bool = True) -> Spot:
        edge = self._edges.find(_field(item, "track", str, place), place)
        position = number(item.get("position"), f"{place}: position")
        self._along[edge].append(
            self._station.add_spot(_named(item, _COUNTED.get(type)), type, edge, position, forwards)
        )
        return self._along[edge][-1]

    def _route(self, item: _Object, place: str) -> Route:
        """It runs between detectors, and ours between the signals before them."""
        route = Route(item["id"], origins=(Origin("route", item["id"]),))
        entry, goal = (self._point(_field(item, key, dict, place), place) for key in ("entry_point", "exit_point"))
        if not (entry and goal):
            route.fault = "it starts or ends at something that the file lacks"
            return route
        groups = _field(item, "switches_directions", dict, place)
        first = heading = Tip(entry.edge, _is_first(item, "entry_point_direction", _DIRECTIONS, place))
        arrived = goal.edge is entry.edge and (goal.position > entry.position) == first.at_end
        passed = set()
        while not arrived:
            ways = [way for way in self._ways[heading] if groups.get(way[0], "STATIC") == way[1]]
            if not ways or heading in passed:
                route.fault = "its switches do not lead from its entry to its exit"
                return route
            passed.add(heading)
            _, _, far, settings = ways[0]
            route.settings |= settings
            heading, arrived = far.opposite, far.edge is goal.edge
        start, end = self._guard(entry, first), self._guard(goal, heading)
        if start and end:
            route.ends = start, end
        else:
            route.fault = f"no signal stands before the detector {quoted((goal if start else entry).id)}"
        return route

    def _point(self, reference: _Object, place: str) -> Spot | None:
        return self._points.get(_field(reference, "type", str, place), Index("")).get(
            _field(reference, "id", str, place)
        )

    def _guard(self, point: Spot, heading: Tip) -> Spot | None:
        """The signal that a movement towards `heading` meets last before a detector, with no other detector between."""
        if point.type == "end":
            return point
        position, passed = point.position, set()
        while heading not in passed:
            passed.add(heading)
            signals, others = [], []
            for spot in self._along[heading.edge]:
                distance = (position - spot.position) * (1 if heading.at_end else -1)
                if spot.type == "train_signal" and spot.forwards == heading.at_end and distance >= -TOLERANCE:
                    signals.append((distance, spot))
                elif spot.type != "train_signal" and spot is not point and distance >= 0:
                    others.append(distance)
            if signals or others:
                distance, signal = min(signals, key=lambda entry: entry[0], default=(math.inf, None))
                is_beside = heading.edge is point.edge and distance <= TOLERANCE  # whatever else stands there
                return signal if is_beside or distance < min(others, default=math.inf) else None
            ways = self._ways[heading.opposite]
            if len(ways) != 1:
                break
            heading = ways[0][2]
            position = heading.position
        return None
