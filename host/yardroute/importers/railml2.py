"""Reads railML 2, in which switches and crossings sit inside a track."""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import pairwise
from xml.etree.ElementTree import Element

from yardroute.importers.railml import (
    TRUE,
    id_of,
    measure,
    place_of,
    remark_on_sidings,
)
from yardroute.importers.railml2_junctions import Junctions
from yardroute.importers.railml2_things import States, check_drive, named
from yardroute.importers.station import (
    Edge,
    Index,
    Route,
    Section,
    SourceFault,
    Span,
    Spot,
    Station,
    Tip,
    kind_from,
)
from yardroute.yard.findings import quoted
from yardroute.yard.model import ElementType

_SIGNAL_TYPES: dict[str, ElementType] = {"main": "train_signal", "combined": "train_signal", "shunting": "shunt_signal"}
_MAIN_FUNCTIONS = ("exit", "home", "blocking", "intermediate")
_SPOT_TYPES: dict[str, ElementType] = {"trainDetector": "joint", "trackCircuitBorder": "joint", "derailer": "derailer"}
_CONDITIONS = (
    *("lock", "levelCrossing", "axleWeightChange", "clearanceGaugeChange", "electrificationChange", "gaugeChange"),
    *("operationModeChange", "overlapSwitchAndPosition", "flankProtection"),
    *("axleWeight", "clearanceGauge", "electrification", "gauge", "operationMode"),
)


def read(root: Element) -> Station:
    return _Reader(root).read()


class _Reader:
    def __init__(self, root: Element) -> None:
        self._root = root
        self._tracks = root.findall(".//tracks/track")
        self._station = Station("railML 2")
        self._states = States(self._station)
        self._connections: Index[tuple[Element, Tip]] = Index("connection")
        self._spots: dict[str, Spot] = {}
        self._junctions = Junctions(self._tracks, self._connections, self._states, self._station)
        self._unread: Counter[str] = Counter()

    def read(self) -> Station:
        station = self._station
        for track in self._tracks:
            self._add_track(track)
        for id, (connection, tip) in self._connections.items():
            other, other_tip = self._connections.find(connection.get("ref"), place_of(connection))
            if other.get("ref") != id or other is connection:
                raise SourceFault(f"{place_of(connection)}: {quoted(id_of(other))} does not refer back to it")
            if id < id_of(other):
                station.links.append((tip, other_tip))
        self._junctions.add_fouling()
        for area in self._root.iterfind(".//area[@type='trackSection']"):
            bounds = (self._spots.get(each.get("ref", "")) for each in area.iterfind("isLimitedBy"))
            station.sections.append(Section(**vars(named(area)), bounds=set(filter(None, bounds))))
        for route in self._root.iterfind(".//routes/route"):
            self._add_route(route)
        self._states.drop_other_closures(self._root)
        self._unread.update(each.tag for each in self._root.iterfind(".//infraAttributes/*"))
        remark_on_sidings(station, self._root)
        station.drop_unread(+self._unread, _CONDITIONS)
        return station

    def _add_track(self, track: Element) -> None:
        begin, end = (track.find(f"trackTopology/{tag}") for tag in ("trackBegin", "trackEnd"))
        if begin is None or end is None:
            raise SourceFault(f"{place_of(track)}: it lacks a <trackBegin> or <trackEnd>")
        junctions = [
            each for each in track.iterfind("trackTopology/connections/*") if each.tag in ("switch", "crossing")
        ]
        # At one place, tracks merge before they part.
        junctions.sort(key=lambda each: (measure(each, "pos"), each.find("*[@orientation='incoming']") is None))
        marks = [
            measure(begin, "pos", track),
            *(measure(each, "pos") for each in junctions),
            measure(end, "pos", track),
        ]
        if marks != sorted(marks):
            raise SourceFault(f"{place_of(track)}: it ends before it begins, or a switch lies outside it")
        edges = [self._station.add_edge(id_of(track), high - low) for low, high in pairwise(marks)]
        self._add_tip(begin, edges[0].start)
        self._add_tip(end, edges[-1].end)
        for junction, (before, after) in zip(junctions, pairwise(edges), strict=True):
            self._junctions.add(junction, before.end, after.start)
        for element in track.iterfind("ocsElements/*/*"):
            self._add_spot(element, marks, edges)
        self._unread.update(element.tag for element in track.iterfind("trackElements/*/*"))
        for state in self._states.closures(track):
            limits = (state.find("from"), marks[0]), (state.find("to"), marks[-1])
            low, high = sorted(whole if limit is None else measure(limit, "pos", track) for limit, whole in limits)
            for edge, start in zip(edges, marks, strict=False):
                span = Span(edge, max(low - start, 0), min(high - start, edge.metres))
                if span.low < span.high or (span.low == span.high and not edge.metres):
                    self._station.closed.append(span)

    def _add_tip(self, element: Element, tip: Tip) -> None:
        for child in element:
            if child.tag == "connection":
                self._connections.add(id_of(child), (child, tip))
            elif child.tag in ("bufferStop", "openEnd", "macroscopicNode") and child.get("id"):
                self._spots[id_of(child)] = self._station.add_spot(named(child), "end", tip.edge, tip.position)

    def _add_spot(self, element: Element, marks: list[float], edges: list[Edge]) -> None:
        spot_type = self._signal_type(element) if element.tag == "signal" else _SPOT_TYPES.get(element.tag)
        if not spot_type:
            if element.tag != "signal":
                self._unread[element.tag] += 1
            return
        if self._states.closures(element):
            if spot_type != "derailer":
                self._station.leave_out("signals and detectors that are out of use", named(element))
                return
            self._station.assume("a derailer that is out of use can still be taken off", id_of(element))
        position, forwards = measure(element, "pos"), element.get("dir") != "down"
        # A signal at a switch's own position stands before the switch.
        index = (bisect_left if forwards else bisect_right)(marks, position, 1, len(edges)) - 1
        spot = self._station.add_spot(named(element), spot_type, edges[index], position - marks[index], forwards)
        self._spots[spot.id] = spot
        if spot_type == "train_signal":
            self._station.assume("a signal typed main is one, though some tools type repeaters so", spot)
        elif spot_type == "derailer":
            check_drive(self._station, element, spot)

    def _signal_type(self, signal: Element) -> ElementType | None:
        kind = signal.get("type") or ("main" if signal.get("function") in _MAIN_FUNCTIONS else "")
        if not kind:
            self._station.leave_out("signals without a type, such as boards", named(signal))
        elif kind not in _SIGNAL_TYPES:
            self._station.leave_out("signals that are neither main nor shunting ones", named(signal))
        elif signal.get("dir") not in ("up", "down"):
            self._station.leave_out("signals that face neither up nor down", named(signal))
        else:
            return _SIGNAL_TYPES[kind]
        return None

    def _add_route(self, element: Element) -> None:
        thing = named(element)
        start, end = (self._spots.get(element.get(key, "")) for key in ("entryRef", "exitRef"))
        route = Route(thing.name or thing.id, kind_from(start), origins=thing.origins)
        route.run_between(start, end)
        for demand in element.iterfind("switchAndPosition"):
            if demand.get("flankProtection") in TRUE:
                self._unread["flankProtection"] += 1
            elif setting := self._junctions.settings.get(
                (demand.get("switchRef", ""), demand.get("switchPosition", ""))
            ):
                route.settings.update([setting])
            else:
                route.fail("it names a switch or a position that is not known")
        self._unread["overlapSwitchAndPosition"] += len(element.findall("overlapSwitchAndPosition"))
        self._station.routes.append(route)
