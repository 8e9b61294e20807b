"""railML 2's switches and crossings, each of which sits inside a track."""

from itertools import permutations
from xml.etree.ElementTree import Element

from yardroute.importers.junctions import Way, add_junction, choice_between, side_by_rank, switches_of
from yardroute.importers.railml import (
    FALSE,
    LEFTNESS,
    TRUE,
    id_of,
    place_of,
)
from yardroute.importers.railml2_courses import is_seen_from_toe
from yardroute.importers.railml2_things import States, check_drive, extension, named
from yardroute.importers.station import (
    JUNCTION_OUT_OF_USE,
    Index,
    Setting,
    SourceFault,
    Station,
    Switch,
    Tip,
    number,
)
from yardroute.importers.walks import Walker
from yardroute.yard.plain_track import OTHER_POSITION


class Junctions:
    def __init__(
        self, tracks: list[Element], connections: Index[tuple[Element, Tip]], states: States, station: Station
    ) -> None:
        self._connections, self._states, self._station = connections, states, station
        self._from_toe = is_seen_from_toe(tracks)
        self._clearances: dict[Switch, float] = {}
        self.settings: dict[tuple[str, str], Setting] = {}  # by a switch's id and a course

    def add(self, junction: Element, before: Tip, after: Tip) -> None:
        (self._add_switch if junction.tag == "switch" else self._add_crossing)(junction, before, after)

    def add_fouling(self) -> None:
        """Once the tracks are linked."""
        walker = Walker(self._station)
        for switch, metres in self._clearances.items():
            for branch in walker.branches(switch):
                walker.add_fouling(switch, branch, metres)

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
                self._station.leave_out(JUNCTION_OUT_OF_USE, named(switch))
                return
            if barred != branches.keys():
                barred.add(onward)
        sign = -1 if toe == after and not self._from_toe else 1
        side = side_by_rank({tip: sign * LEFTNESS.get(course or "", 0) for tip, course in courses.items()})
        settings = add_junction(self._station, named(switch), ways, side)
        for turnout in switches_of(settings):
            if not normal:
                self._station.assume("the leg on which the track goes on is normal", turnout)
            if toe == after and self._from_toe is None and any(course in LEFTNESS for course in courses.values()):
                self._station.assume("an incoming branch's course is seen along the track, not from the toe", turnout)
            for leg, other in OTHER_POSITION.items():
                if turnout.legs.get(leg) in barred:
                    self._station.lock(turnout, other)
            check_drive(self._station, switch, turnout)
            if offset := extension(switch, "clearancePosOffset", "clearance"):
                self._clearances[turnout] = number(offset, f"{place_of(switch)}: its clearance")
        for tip, other_tip in permutations(courses, 2) if len(courses) == 2 else ():
            if setting := choice_between(settings, tip, other_tip):
                self.settings[id_of(switch), courses[tip] or "straight"] = setting

    def _add_crossing(self, crossing: Element, before: Tip, after: Tip) -> None:
        branches = self._branches(crossing)
        if len(branches) != 2:
            raise SourceFault(f"{place_of(crossing)}: it has {len(branches)} connections, and needs 2")
        if self._states.closures(crossing):
            self._station.leave_out(JUNCTION_OUT_OF_USE, named(crossing))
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
        for turnout in switches_of(add_junction(self._station, named(crossing), ways, side)):
            self._station.assume("in a slip, the straight way is normal", turnout)
            check_drive(self._station, crossing, turnout)
