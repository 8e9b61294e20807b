"""Reads railML 2, in which switches and crossings sit inside a track."""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import pairwise, permutations
from xml.etree.ElementTree import Element

from yardroute.importers.census import Counted
from yardroute.importers.junctions import Way, add_junction, choice_between, side_by_rank, switches_of
from yardroute.importers.railml import (
    FALSE,
    LEFTNESS,
    TRUE,
    id_of,
    measure,
    place_of,
    remark_on_sidings,
)
from yardroute.importers.railml2_courses import is_seen_from_toe
from yardroute.importers.railml2_states import States
from yardroute.importers.station import (
    JUNCTION_OUT_OF_USE,
    Edge,
    Index,
    Named,
    Route,
    Section,
    Setting,
    SourceFault,
    Span,
    Spot,
    Station,
    Switch,
    Tip,
    counted,
    kind_from,
    number,
)
from yardroute.importers.walks import Walker
from yardroute.yard.findings import quoted
from yardroute.yard.model import ElementType
from yardroute.yard.plain_track import OTHER_POSITION

_SIGNAL_TYPES: dict[str, ElementType] = {"main": "train_signal", "combined": "train_signal", "shunting": "shunt_signal"}
_MAIN_FUNCTIONS = ("exit", "home", "blocking", "intermediate")
_SPOT_TYPES: dict[str, ElementType] = {"trainDetector": "joint", "trackCircuitBorder": "joint", "derailer": "derailer"}
_COUNTED: dict[str, Counted] = {
    **dict.fromkeys(("switch", "crossing"), "turnout or crossing"),
    **dict.fromkeys(("trainDetector", "trackCircuitBorder"), "detector"),
    "signal": "signal",
    "derailer": "derailer",
    "area": "section",
    "route": "route",
}
_CONDITIONS = (
    *("lock", "levelCrossing", "axleWeightChange", "clearanceGaugeChange", "electrificationChange", "gaugeChange"),
    *("operationModeChange", "overlapSwitchAndPosition", "flankProtection"),
    *("axleWeight", "clearanceGauge", "electrification", "gauge", "operationMode"),
)


def read(root: Element) -> Station:
    return _Reader(root).read()


def _named(element: Element) -> Named:
    return counted(_COUNTED.get(element.tag), id_of(element), element.get("name") or element.get("code"))


def _attribute(element: Element, *names: str) -> str | None:
    """What railML 2.5 added is a national extension in older files, with a namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] in names), None)


class _Reader:
    def __init__(self, root: Element) -> None:
        self._root = root
        self._tracks = root.findall(".//tracks/track")
        self._station = Station("railML 2")
        self._states = States(self._station)
        self._from_toe = is_seen_from_toe(self._tracks)
        self._connections: Index[tuple[Element, Tip]] = Index("connection")
        self._spots: dict[str, Spot] = {}
        self._settings: dict[tuple[str, str], Setting] = {}  # by a switch's id and a course
        self._clearances: dict[Switch, float] = {}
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
        walker = Walker(station)
        for switch, metres in self._clearances.items():
            for branch in walker.branches(switch):
                walker.add_fouling(switch, branch, metres)
        for area in self._root.iterfind(".//area[@type='trackSection']"):
            bounds = (self._spots.get(each.get("ref", "")) for each in area.iterfind("isLimitedBy"))
            station.sections.append(Section(**vars(_named(area)), bounds=set(filter(None, bounds))))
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
            add = self._add_switch if junction.tag == "switch" else self._add_crossing
            add(junction, before.end, after.start)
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
                self._spots[id_of(child)] = self._station.add_spot(_named(child), "end", tip.edge, tip.position)

    def _branches(self, junction: Element) -> dict[Tip, Element]:
        """Each is an edge of no length, since it may lead straight to another switch."""
        branches = {}
        for connection in junction.iterfind("connection"):
            edge = self._station.add_edge(id_of(connection), 0)
            self._connections.add(edge.id, (connection, edge.end))
            branches[edge.start] = connection
        return branches

    def _add_switch(self, switch: Element, before: Tip, after: Tip) -> None:
        branches = self._branches(switch)
        orientations = {connection.get("orientation") for connection in branches.values()}
        if orientations not in ({"outgoing"}, {"incoming"}):
            raise SourceFault(f"{place_of(switch)}: its toe is not known. Give it a connection, incoming or outgoing")
        toe, onward = (before, after) if orientations == {"outgoing"} else (after, before)
        courses = {onward: switch.get("trackContinueCourse")} | {tip: c.get("course") for tip, c in branches.items()}
        stated = switch.get("normalPosition")
        normal = [tip for tip, course in courses.items() if stated and course == stated]
        if not normal and stated in ("straight", *LEFTNESS) and courses[onward] is None:
            normal = [onward]
        ways = [(toe, tip) for tip in (*normal[:1], *courses)]
        barred = {tip for tip, connection in branches.items() if connection.get("passable") in FALSE}
        if self._states.closures(switch):  # padlocked, if its branches say which way
            if any("passable" not in connection.attrib for connection in branches.values()):
                self._station.leave_out(JUNCTION_OUT_OF_USE, _named(switch))
                return
            if barred != branches.keys():
                barred.add(onward)
        sign = -1 if toe == after and not self._from_toe else 1
        side = side_by_rank({tip: sign * LEFTNESS.get(course or "", 0) for tip, course in courses.items()})
        settings = add_junction(self._station, _named(switch), ways, side)
        for turnout in switches_of(settings):
            if not normal:
                self._station.assume("the leg on which the track goes on is normal", turnout)
            if toe == after and self._from_toe is None and any(course in LEFTNESS for course in courses.values()):
                self._station.assume("an incoming branch's course is seen along the track, not from the toe", turnout)
            for leg, other in OTHER_POSITION.items():
                if turnout.legs.get(leg) in barred:
                    self._station.lock(turnout, other)
            self._check_drive(switch, turnout)
            if offset := _attribute(switch, "clearancePosOffset", "clearance"):
                self._clearances[turnout] = number(offset, f"{place_of(switch)}: its clearance")
        for tip, other_tip in permutations(courses, 2) if len(courses) == 2 else ():
            if setting := choice_between(settings, tip, other_tip):
                self._settings[id_of(switch), courses[tip] or "straight"] = setting

    def _check_drive(self, element: Element, movable: Switch | Spot) -> None:
        if _attribute(element, "remoteOperated") in FALSE or _attribute(element, "lockRef"):
            self._station.warn_of_no_drive(movable)

    def _add_crossing(self, crossing: Element, before: Tip, after: Tip) -> None:
        branches = self._branches(crossing)
        if len(branches) != 2:
            raise SourceFault(f"{place_of(crossing)}: it has {len(branches)} connections, and needs 2")
        if self._states.closures(crossing):
            self._station.leave_out(JUNCTION_OUT_OF_USE, _named(crossing))
            return
        incoming, outgoing = sorted(branches, key=lambda tip: branches[tip].get("orientation") != "incoming")
        curves: dict[Tip, Way] = {incoming: (incoming, after), outgoing: (before, outgoing)}
        kind = crossing.get("type")
        default = "true" if kind == "doubleSwitchCrossing" else "false"
        slips = [way for tip, way in curves.items() if branches[tip].get("passable", default) in TRUE]
        if kind == "simpleCrossing":
            slips = []
        elif kind == "simpleSwitchCrossing" and len(slips) != 1:
            raise SourceFault(f"{place_of(crossing)}: a single slip needs exactly one connection that is passable")
        elif not slips and kind != "doubleSwitchCrossing":
            self._station.assume("a crossing without a known type is a diamond", id_of(crossing))
        if slips and [branches[tip].get("orientation") for tip in curves] != ["incoming", "outgoing"]:
            raise SourceFault(f"{place_of(crossing)}: a slip needs one incoming and one outgoing connection")
        # A crossing track leaves to the same hand both ways, so the outgoing course tells both.
        side = side_by_rank(dict.fromkeys(branches, LEFTNESS.get(branches[outgoing].get("course", ""), 0)))
        ways = [(before, after), (incoming, outgoing), *slips]
        for turnout in switches_of(add_junction(self._station, _named(crossing), ways, side)):
            self._station.assume("in a slip, the straight way is normal", turnout)
            self._check_drive(crossing, turnout)

    def _add_spot(self, element: Element, marks: list[float], edges: list[Edge]) -> None:
        spot_type = self._signal_type(element) if element.tag == "signal" else _SPOT_TYPES.get(element.tag)
        if not spot_type:
            if element.tag != "signal":
                self._unread[element.tag] += 1
            return
        if self._states.closures(element):
            if spot_type != "derailer":
                self._station.leave_out("signals and detectors that are out of use", _named(element))
                return
            self._station.assume("a derailer that is out of use can still be taken off", id_of(element))
        position, forwards = measure(element, "pos"), element.get("dir") != "down"
        # A signal at a switch's own position stands before the switch.
        index = (bisect_left if forwards else bisect_right)(marks, position, 1, len(edges)) - 1
        spot = self._station.add_spot(_named(element), spot_type, edges[index], position - marks[index], forwards)
        self._spots[spot.id] = spot
        if spot_type == "train_signal":
            self._station.assume("a signal typed main is one, though some tools type repeaters so", spot)
        elif spot_type == "derailer":
            self._check_drive(element, spot)

    def _signal_type(self, signal: Element) -> ElementType | None:
        kind = signal.get("type") or ("main" if signal.get("function") in _MAIN_FUNCTIONS else "")
        if not kind:
            self._station.leave_out("signals without a type, such as boards", _named(signal))
        elif kind not in _SIGNAL_TYPES:
            self._station.leave_out("signals that are neither main nor shunting ones", _named(signal))
        elif signal.get("dir") not in ("up", "down"):
            self._station.leave_out("signals that face neither up nor down", _named(signal))
        else:
            return _SIGNAL_TYPES[kind]
        return None

    def _add_route(self, element: Element) -> None:
        named = _named(element)
        start, end = (self._spots.get(element.get(key, "")) for key in ("entryRef", "exitRef"))
        route = Route(named.name or named.id, kind_from(start), origins=named.origins)
        route.run_between(start, end)
        for demand in element.iterfind("switchAndPosition"):
            if demand.get("flankProtection") in TRUE:
                self._unread["flankProtection"] += 1
            elif setting := self._settings.get((demand.get("switchRef", ""), demand.get("switchPosition", ""))):
                route.settings.update([setting])
            else:
                route.fail("it names a switch or a position that is not known")
        self._unread["overlapSwitchAndPosition"] += len(element.findall("overlapSwitchAndPosition"))
        self._station.routes.append(route)
