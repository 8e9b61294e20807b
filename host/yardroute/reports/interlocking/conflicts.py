"""Which routes cannot be set together."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from yardroute.reports.interlocking.fouling import FoulingCheck
from yardroute.reports.interlocking.route_sets import RouteSet, sets_by_key
from yardroute.yard.crossings import Crossing
from yardroute.yard.model import TURNOUT_TYPES, Kind, Position, Track, Yard
from yardroute.yard.plain_track import OTHER_POSITION


@dataclass(frozen=True, slots=True)
class Claims:
    """What a route locks, and what it needs clear."""

    kind: Kind
    demands: Mapping[str, Position]  # in any role but driven
    sections: tuple[str, ...]
    bare_tracks: tuple[Hashable, ...]  # those that need a section: each counts as one of its own
    crossings: tuple[Crossing, ...]  # those that nothing guards, each with its own link first
    fouling: tuple[FoulingCheck, ...]


def needs_a_section(yard: Yard, track: Track) -> bool:
    """It has none, though routes could collide on it. Two signals at one joint are not such a place."""
    at_turnout = any(yard.elements[port.element] in TURNOUT_TYPES for port in (track.start, track.end))
    return not track.section and (track.decimetres > 0 or at_turnout)


def crossings_by_track(crossings: Iterable[Crossing]) -> dict[Track, list[Crossing]]:
    found: dict[Track, list[Crossing]] = {}
    for crossing in crossings:
        for seen in (crossing, crossing.mirrored):
            for step in seen.one.steps:
                found.setdefault(step.track, []).append(seen)
    return found


class Relations(NamedTuple):
    """No route is in more than one."""

    turnout: RouteSet
    hostile: RouteSet
    opposing: RouteSet
    fouling: RouteSet

    @property
    def conflicting(self) -> RouteSet:
        return self.turnout | self.hostile | self.opposing | self.fouling


class Conflicts:
    def __init__(self, routes: Sequence[Claims], station_tracks: Iterable[str]) -> None:
        self._routes = routes
        self._station_tracks = frozenset(station_tracks)
        self._demanding = sets_by_key(route.demands.items() for route in routes)
        self._using = sets_by_key((*route.sections, *route.bare_tracks, *route.crossings) for route in routes)
        self._ending_in = sets_by_key(route.sections[-1:] for route in routes)
        self._checking = sets_by_key(route.fouling for route in routes)
        self._checks_of: defaultdict[str, set[FoulingCheck]] = defaultdict(set)
        for check in (check for route in routes for check in route.fouling):
            self._checks_of[check.section].add(check)
        self.of_kind = sets_by_key([route.kind] for route in routes)

    def of(self, index: int) -> Relations:
        route = self._routes[index]
        turnout = hostile = opposing = RouteSet()
        for name, position in route.demands.items():
            turnout |= self._demanding[name, OTHER_POSITION[position]]
        for place in (*route.sections[:-1], *route.bare_tracks, *(each.mirrored for each in route.crossings)):
            hostile |= self._using[place]
        for last in route.sections[-1:]:
            meeting = self._ending_in[last] - hostile if last in self._station_tracks else RouteSet()
            hostile |= self._using[last] - meeting
            opposing = meeting if route.kind == "train" else meeting & self.of_kind["train"]
        listed = turnout | RouteSet.of([index])
        return Relations(
            turnout, hostile - listed, opposing - listed, self._fouling(route) - listed - hostile - opposing
        )

    def _fouling(self, route: Claims) -> RouteSet:
        """Those that lock what it checks, and those that check what it locks, unless either lifts the check."""
        concerned = [(check, self._using[check.section]) for check in route.fouling]
        concerned += [(check, self._checking[check]) for name in route.sections for check in self._checks_of[name]]
        fouling = RouteSet()
        for check, others in concerned:
            if not check.is_lifted_by(route.demands):
                fouling |= others - self._demanding[check.unless]
        return fouling
