"""What a board should have answered."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

from yardroute.harness.network import Demand, Network, Passage, TrackEnd
from yardroute.harness.questions import Question
from yardroute.harness.search import Search
from yardroute.harness.surroundings import Surroundings
from yardroute.yard.model import KINDS_SERVED, TURNOUT_TYPES, Kind, Yard

ROLES = ("passed", "paired", "protect")


class Reference:
    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.network = Network(yard)
        self._around = Surroundings(self.network)
        self._pins = {(pin.start, pin.end, pin.kind): pin.via for pin in yard.rules.pins}

    def expected(self, question: Question, reply: Mapping[str, Any]) -> dict[str, Any]:
        """The right answer, less its table id. Of routes that tie it is the one in `reply`. May raise TooHard."""
        answer: dict[str, Any] = {"status": "no_route", "from": question.start, "to": question.end}
        kind = self.kind(question)
        if kind is None:
            return answer
        pinned = None if question.via else self.pin(question, kind)
        attempts = [(question.via, None)] if pinned is None else [(pinned, "followed"), ((), "dropped")]
        for via, pin in attempts:
            searches = [self.search(question, kind, via), *self._searches_into_berth(question, kind, via)]
            if found := [best for search in searches if (best := search.best())]:
                positions = {point["name"]: point["position"] for point in reply.get("points", ())}
                offered = [walk for search in searches if (walk := search.follow(reply.get("path", []), positions))]
                route = min(offered + found, key=lambda walk: walk.weight).route
                answer |= {"status": "ok", "kind": kind, "pin": pin} | self._describe(route, kind)
                if question.permissive:
                    answer["permissive"] = not set(question.avoid).isdisjoint(answer["sections"])
                break
        return answer

    def kind(self, question: Question) -> Kind | None:
        """None if the start and the end rule out the kind."""
        start, end = (self.yard.elements[name] for name in (question.start, question.end))
        possible = KINDS_SERVED["signal" if start == "end" else start]
        if end == "shunt_signal" and question.end not in self.yard.rules.train_ends:
            possible = ("shunt",) if "shunt" in possible else ()
        kind = question.kind or ("train" if "train" in possible else "shunt")
        return kind if kind in possible and not (question.permissive and kind == "train") else None

    def search(self, question: Question, kind: Kind, via: tuple[str, ...], ending: Passage | None = None) -> Search:
        """With `ending`, only for routes that end so."""
        avoid, held, tracks = set(question.avoid), question.held, self.yard.tracks
        closed = avoid | set(self.yard.rules.shunt_only if kind == "train" else ())
        fouled = {
            (turnout, position)
            for turnout, position, section, excuse in self._around.fouled
            if section in avoid and not (excuse and held.get(excuse[0]) == excuse[1] and excuse[0] not in avoid)
        }
        endings = self._endings(question.end)
        excused = {end for last in endings for end in self._last_section(last, kind)} if question.permissive else set()

        def is_free(departure: TrackEnd | None) -> bool:
            return not departure or tracks[departure.track].section not in closed or departure in excused

        def has_free_berth(last: Passage) -> bool:
            track_is_free = all(is_free(hop.departure) for hop in self._around.berth(last, kind))
            return track_is_free and avoid.isdisjoint(self._around.elements_in_berth(last, kind))

        def allowed(passage: Passage) -> bool:
            if passage.element in avoid or (question.direct and kind in passage.signalled):
                return False
            if passage in endings and not (passage is (ending or passage) and has_free_berth(passage)):
                return False
            if not is_free(passage.departure) or (passage.demands and passage.demands[0][:2] in fouled):
                return False
            return all(
                name not in avoid and held.get(name, position) == position for name, position, _ in passage.demands
            )

        between = via[1:] if via[:1] == (question.start,) else via
        between = between[:-1] if between[-1:] == (question.end,) else between
        return Search(
            self.network, [question.start, *between, question.end], allowed, list(self._barred(question, kind))
        )

    def _searches_into_berth(self, question: Question, kind: Kind, via: tuple[str, ...]) -> Iterator[Search]:
        """The last vias may lie beyond the end, where the move goes on."""
        for last in self._endings(question.end):
            beyond = tuple(
                name for name in self._around.elements_in_berth(last, kind) if name in via and name != question.start
            )
            if beyond and via[-len(beyond) :] == beyond:
                yield self.search(question, kind, via[: -len(beyond)], last)

    def pin(self, question: Question, kind: Kind) -> tuple[str, ...] | None:
        other_name, between = self._around.other_name(question.end, kind)
        for end in filter(None, (question.end, other_name)):
            if via := self._pins.get((question.start, end, kind)) or self._pins.get((question.start, end, None)):
                while end != question.end and via and via[-1] in between:
                    via = via[:-1]
                return via
        return None

    def _endings(self, name: str) -> list[Passage]:
        return [passage for passage in self.network.passages[name] if not passage.departure]

    def _last_section(self, last: Passage, kind: Kind) -> list[TrackEnd]:
        """The ways over the last stretch of its track, if that is all of a plain section."""
        berth = [(hop.departure, hop.section) for hop in self._around.berth(last, kind)]
        backwards = berth[::-1] + [(hop.arrival, hop.section) for hop in self._around.plain_track(last.arrival)]
        final = next((section for _, section in backwards if section), None)
        stretch = takewhile(lambda each: each[1] in (final, None), backwards)
        return [end for end, _ in stretch] if self._around.is_one_plain_piece(final) else []

    def _barred(self, question: Question, kind: Kind) -> Iterator[tuple[set[Passage], set[Passage]]]:
        """For each barred move, the passages that would begin it and those that would finish it."""
        passages = self.network.passages
        starts = {passage for passage in passages[question.start] if not passage.arrival}
        endings = self._endings(question.end)
        for move in self.yard.rules.barred:
            if move.kind not in (kind, None) or (move.end and not self.yard.may_end(move.end, kind)):
                continue
            begin = starts
            if move.start not in (None, question.start):
                begin = {passage for passage in passages[move.start or ""] if kind in passage.signalled}
            finish = set(endings)
            if move.end:
                named = self._endings(move.end)
                finish = {last for last in endings if any(self._around.same_move(last, each, kind) for each in named)}
                for last in named:
                    berth = self._around.berth(last, kind)
                    far, arrival = berth[-1].element if berth else last.element, self._around.far_point(last, kind)
                    finish |= {way for way in passages[far] if kind in way.signalled and way.arrival == arrival}
            yield begin, finish

    def _describe(self, route: list[Passage], kind: Kind) -> dict[str, Any]:
        tracks = self.network.tracks(route)
        decimetres = sum(track.decimetres for track in tracks)
        turnouts = sum(self.yard.elements[passage.element] in TURNOUT_TYPES for passage in route)
        points: dict[str, Demand] = {}
        for demand in sorted((d for passage in route for d in passage.demands), key=lambda d: ROLES.index(d.role)):
            points.setdefault(demand.name, demand)
        sections = [each.section for each in tracks] + [hop.section for hop in self._around.berth(route[-1], kind)]
        fields = {
            "length": decimetres / 10,
            "turnouts": turnouts,
            "cost": float(self.network.cost(decimetres, turnouts)),
            "path": [passage.element for passage in route],
            "points": [demand._asdict() for demand in points.values()],
            "sections": list(dict.fromkeys(filter(None, sections))),
            "stages": [passage.element for passage in route if kind in passage.signalled],
        }
        if not self.yard.has_legs:
            fields["direction"] = "with" if tracks[0].start.element == route[0].element else "against"
        return fields


def differences(reply: Mapping[str, Any], expected: Mapping[str, Any]) -> list[str]:
    """One line for each field that is wrong, missing or extra. If the status is wrong, that and the paths."""
    if reply["status"] != expected["status"]:
        keys = ["status", "path"]
    else:
        keys = [key for key in {**expected, **reply} if key != "message"]
    return [
        f"{key}: the board says {_shown(key, reply.get(key))}; the reference says {_shown(key, expected.get(key))}"
        for key in keys
        if _promised(key, reply.get(key)) != _promised(key, expected.get(key))
    ]


def _promised(key: str, value: Any) -> Any:
    """Passed points come in route order, but those of each other role in any order."""
    if key != "points" or value is None:
        return value
    roles = [point["role"] for point in value]
    return roles, sorted(value, key=lambda point: "" if point["role"] == "passed" else point["name"])


def _shown(key: str, value: Any) -> str:
    if key == "points" and value:
        return ", ".join(f"{point['name']} {point['position'] or 'unknown'} ({point['role']})" for point in value)
    if isinstance(value, list):
        return " ".join(value) or "none"
    return "none" if value is None else str(value)
