"""Lists the legal ways from each signal to the next. They are only proposals until the firmware has confirmed them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from yardroute.errors import InputError
from yardroute.reports.interlocking.conflicts import Claims, crossings_by_track, needs_a_section
from yardroute.reports.interlocking.fouling import FoulingCheck, FoulingChecks
from yardroute.yard.crossings import Crossing
from yardroute.yard.demands import demands_of_passing
from yardroute.yard.links import Links
from yardroute.yard.model import KINDS, KINDS_SERVED, TURNOUT_TYPES, Kind, Port, Position, Yard
from yardroute.yard.plain_track import PlainTrack, Step
from yardroute.yard.scissors import open_diagonals

MAX_ALTERNATIVES = 100  # between two points
MAX_WAYS = 50_000
MAX_STEPS = 200_000  # from one signal

# The leg by which to leave a turnout, and the position for it. Normal comes last, to be taken first from a stack.
_PASSES: dict[str, tuple[tuple[str, Position], ...]] = {
    "toe": (("reverse", "reverse"), ("normal", "normal")),
    "normal": (("toe", "normal"),),
    "reverse": (("toe", "reverse"),),
}


class TooManyWays(InputError):
    """The yard is past one of this module's limits."""


@dataclass(frozen=True, slots=True)
class Way(Claims):
    path: tuple[str, ...]
    passed: dict[str, Position]  # in the order of travel
    named: str

    @property
    def start(self) -> str:
        return self.path[0]

    @property
    def end(self) -> str:
        return self.path[-1]

    @property
    def fouling_beside(self) -> list[FoulingCheck]:
        """The checks that its own sections do not make already."""
        return [check for check in self.fouling if check.section not in self.sections]


class _Stretch(NamedTuple):
    """Plain track, up to a turnout or to where a route ends."""

    elements: tuple[str, ...]
    sections: tuple[str, ...]
    bare_tracks: tuple[Hashable, ...]
    crossings: tuple[Crossing, ...]
    arrival: Port
    named: str | None  # None unless the route ends here


class Ways:
    """For a yard with legs."""

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._track = PlainTrack(yard)
        self._demands = demands_of_passing(yard)
        self._fouling = FoulingChecks(yard, self._track)
        self._crossings = crossings_by_track(open_diagonals(Links(yard)))
        self._shunt_only = frozenset(yard.rules.shunt_only)
        self._barred = defaultdict(list)
        for move in yard.rules.barred:
            self._barred[move.start].append(move)
        self._stretches: dict[tuple[Port, Kind], _Stretch | None] = {}
        self._ends: dict[tuple[Port, Kind], frozenset[str]] = {}

    def starts(self) -> list[tuple[Kind, str]]:
        signals = self._yard.signals
        return [(kind, name) for kind in KINDS for name in signals if self._yard.may_start(name, kind)]

    def by_move(self, alternatives: int | None = None) -> list[list[Way]]:
        """The ways of each kind, start and end. With `alternatives`, enough of them to show that there are more."""
        moves: defaultdict[tuple[Kind, str, str], list[Way]] = defaultdict(list)
        most = 2 + (MAX_ALTERNATIVES if alternatives is None else alternatives)
        every = chain.from_iterable(self.leaving(start, kind, most) for kind, start in self.starts())
        for count, way in enumerate(every, 1):
            ways = moves[way.kind, way.start, way.end]
            ways.append(way)
            if alternatives is None and len(ways) == most:
                raise TooManyWays(
                    f"The {way.kind} route from {way.start} to {way.end} has more than {MAX_ALTERNATIVES} alternatives."
                )
            if count > MAX_WAYS:
                raise TooManyWays(f"The yard has more than {MAX_WAYS:,} routes from signal to signal.")
        return list(moves.values())

    def leaving(self, start: str, kind: Kind, most: int, held: Mapping[str, str | None] | None = None) -> Iterator[Way]:
        """At most `most` to each end, trying normal before reverse. With `held`, only over those turnouts."""
        counts: Counter[str] = Counter()
        finished = {start}
        first = self._stretch(Port(start, "ahead"), kind)
        waiting: list[tuple[tuple[_Stretch, ...], dict[str, Position], dict[str, Position]]] = []
        waiting += [((first,), {}, {})] if first else []
        for _ in range(MAX_STEPS):
            if not waiting:
                return
            stretches, passed, demands = waiting.pop()
            arrival, named = stretches[-1].arrival, stretches[-1].named
            name = arrival.element
            if named is not None:
                if name not in finished and not self._is_barred(start, arrival, kind):
                    counts[name] += 1
                    if counts[name] == most:
                        finished.add(name)
                    yield self._way(kind, start, named, stretches, passed, demands)
            # To meet any element twice, a way would have to meet a turnout twice, or its own start.
            elif name not in passed and not self._ends_beyond(arrival, kind) <= finished:
                for position, onward in self._onward(arrival, kind):
                    more = self._demands[name, position]
                    agrees = all(demands.get(turnout, wanted) == wanted for turnout, wanted in more.items())
                    if agrees and (held is None or held.get(name) == position):
                        waiting.append(((*stretches, onward), {**passed, name: position}, demands | more))
        raise TooManyWays(f"The ways from {start} are too tangled to list in {MAX_STEPS:,} steps.")

    def _onward(self, arrival: Port, kind: Kind) -> Iterator[tuple[Position, _Stretch]]:
        for leg, position in _PASSES[arrival.leg]:
            stretch = self._stretch(Port(arrival.element, leg), kind)
            if stretch and (arrival.element, position) in self._demands:
                yield position, stretch

    def _ends_beyond(self, arrival: Port, kind: Kind) -> frozenset[str]:
        """Spares the search a maze that leads to nothing new."""
        if (arrival, kind) not in self._ends:
            ends, seen, waiting = set(), {arrival}, [arrival]
            while waiting:
                for _, stretch in self._onward(waiting.pop(), kind):
                    if stretch.named is not None:
                        ends.add(stretch.arrival.element)
                    elif (stretch.arrival, kind) in self._ends:
                        ends |= self._ends[stretch.arrival, kind]
                    elif stretch.arrival not in seen:
                        seen.add(stretch.arrival)
                        waiting.append(stretch.arrival)
            self._ends[arrival, kind] = frozenset(ends)
        return self._ends[arrival, kind]

    def _stretch(self, leaving: Port, kind: Kind) -> _Stretch | None:
        if (leaving, kind) not in self._stretches:
            self._stretches[leaving, kind] = self._survey(leaving, kind)
        return self._stretches[leaving, kind]

    def _survey(self, leaving: Port, kind: Kind) -> _Stretch | None:
        steps = self._steps(leaving, kind)
        if not steps:
            return None
        arrival = steps[-1].arrival
        tracks = [step.track for step in steps + self._track.berth(arrival, kind)]
        sections = tuple(track.section for track in tracks if track.section)
        if kind == "train" and not self._shunt_only.isdisjoint(sections):
            return None
        bare = tuple(track for track in tracks if needs_a_section(self._yard, track))
        crossings = tuple(crossing for track in tracks for crossing in self._crossings.get(track, ()))
        named = None if self._yard.elements[arrival.element] in TURNOUT_TYPES else self._name(steps, kind)
        return _Stretch(tuple(step.arrival.element for step in steps), sections, bare, crossings, arrival, named)

    def _steps(self, leaving: Port, kind: Kind) -> list[Step]:
        steps = []
        for step in self._track.follow(leaving):
            steps.append(step)
            name, leg = step.arrival
            element_type = self._yard.elements[name]
            stops = kind in KINDS_SERVED.get(element_type, ()) or name in self._yard.rules.train_ends
            if element_type in ("end", *TURNOUT_TYPES) or (stops and leg == "behind"):
                return steps
        # The track runs out, so the route ends at the last signal that it may end at.
        while steps and not self._track.may_end(steps[-1].arrival, kind):
            steps.pop()
        return steps

    def _name(self, steps: list[Step], kind: Kind) -> str:
        """As a Chinese table names the route that ends with these steps."""
        for _, arrival in steps:
            if self._track.faces_away(arrival) and (kind == "shunt" or self._yard.may_start(arrival.element, kind)):
                return arrival.element
        return steps[-1].arrival.element

    def _is_barred(self, start: str, arrival: Port, kind: Kind) -> bool:
        ends = {move.end for name in (start, None) for move in self._barred[name] if move.kind in (kind, None)}
        return bool(ends) and (None in ends or any(each.element in ends for each in self._track.names(arrival, kind)))

    def _way(
        self,
        kind: Kind,
        start: str,
        named: str,
        stretches: Iterable[_Stretch],
        passed: dict[str, Position],
        demands: dict[str, Position],
    ) -> Way:
        elements, sections, bare_tracks, crossings, _, _ = zip(*stretches, strict=True)
        return Way(
            kind,
            demands,
            tuple(dict.fromkeys(chain(*sections))),
            tuple(chain(*bare_tracks)),
            tuple(chain(*crossings)),
            tuple(self._fouling.of(passed)),
            (start, *chain(*elements)),
            passed,
            named,
        )
