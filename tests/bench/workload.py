"""Seeded requests, as a PLC sends them, and the search for the worst of them."""

import random
import tempfile
from dataclasses import dataclass
from unittest import mock

import msgpack

from tests.rigs.firmware import Board
from yardfw.base import wire
from yardfw.simulation import stand_ins
from yardroute.compiler.tables import shape_of
from yardroute.line.frames import frame
from yardroute.route_codec import checked_query, request_fields

CLASSES = ("unconstrained", "occupied", "via", "no_route")


@dataclass
class Case:
    label: str
    request: dict  # Client.route's arguments
    reply: dict
    frames: list[bytes]  # one for each page
    brief: bytes


class Workload:
    def __init__(self, client, seed):
        self.client = client
        self.catalog = catalog = client.catalog()
        self.random = random.Random(seed)
        self.turnouts = catalog.elements[: catalog.turnouts]
        self.signals = catalog.elements[catalog.turnouts : catalog.turnouts + catalog.signals]

    def typical(self, each):
        """So many of each class, between signals drawn evenly from all pairs that have a route."""
        return [self.case(label, getattr(self, label)(self.routable())) for label in CLASSES for _ in range(each)]

    def hard(self, count):
        """Candidates for the worst case: the longest routes, constrained in every way that leaves the search large."""
        longest = sorted((self.routable() for _ in range(10 * count)), key=lambda reply: -len(reply["path"]))
        ends = longest[: count // 20]
        spanning = [self.client.route(first["from"], second["to"]) for first in ends for second in ends]
        longest = sorted(longest + [r for r in spanning if r["status"] == "ok"], key=lambda reply: -len(reply["path"]))
        cases = []
        for index in range(count):
            route = longest[index // 8] if index % 2 else self.random.choice(longest)
            request = self.via(route, 4) if self.random.random() < 0.5 else self.unconstrained(route)
            request |= self.off_the_route(route, self.random.choice((0.002, 0.02, 0.5)))
            request["direct"] = self.random.random() < 0.05
            if self.random.random() < 0.25:
                request["avoid"] += self.no_route(route)["avoid"]
            cases.append(self.case("hard", request))
        return cases

    def routable(self):
        while (reply := self.client.route(*self.random.sample(self.signals, 2)))["status"] != "ok":
            pass
        return reply

    def unconstrained(self, route):
        return {"start": route["from"], "end": route["to"]}

    def occupied(self, route):
        return self.unconstrained(route) | self.off_the_route(route, self.random.uniform(0.2, 0.6))

    def via(self, route, count=None):
        places = range(1, len(route["path"]) - 1)
        chosen = self.random.sample(places, min(len(places), count or self.random.randint(1, 4)))
        return self.unconstrained(route) | {"via": [route["path"][place] for place in sorted(chosen)]}

    def no_route(self, route):
        """One section that cuts the route, as near as may be to one end or the other, so a search finds out late."""
        sections = route["sections"][2:-2] or route["sections"]
        request = self.unconstrained(route)
        for section in sections[:: self.random.choice((1, -1))][:12]:
            if self.client.route(**request, avoid=[section])["status"] != "ok":
                return request | {"avoid": [section]}
        return request | {"avoid": route["sections"] or [route["to"]]}

    def off_the_route(self, route, share):
        used = set(route["sections"]) | {point["name"] for point in route["points"]}
        held = {name: self.random.choice(("normal", "reverse")) for name in self.some(self.turnouts, share, used)}
        held |= {point["name"]: point["position"] for point in route["points"][:1]}
        return {"avoid": self.some(self.catalog.sections, share, used), "held": held}

    def some(self, names, share, spared):
        return [name for name in names if self.random.random() < share and name not in spared]

    def case(self, label, request):
        reply = self.client.route(**request)
        fields = request_fields(checked_query(**request), self.catalog)
        if request.get("avoid") or request.get("held"):
            occupied = [self.catalog.section_numbers.get(name) for name in request.get("avoid", ())]
            held = [
                2 * self.catalog.element_numbers[name] + (at == "reverse")
                for name, at in request.get("held", {}).items()
            ]
            fields[-2:] = bitmap(occupied, len(self.catalog.sections)), bitmap(held, 2 * self.catalog.turnouts)
        words = sum(len(reply.get(key, ())) for key in ("points", "sections", "stages", "path"))
        frames = [
            frame(msgpack.packb([wire.PROTOCOL_VERSION, self.random.getrandbits(32), wire.OP_ROUTE, *fields, offset]))
            for offset in range(0, words or 1, wire.PAGE_WORDS)
        ]
        brief = frame(msgpack.packb([wire.PROTOCOL_VERSION, 0xFEDCBA98, wire.OP_BRIEF, *fields, False]))
        return Case(label, request, reply, frames, brief)


def bitmap(bits, count):
    """Whole, as a PLC that does not trim it sends it."""
    return sum(1 << bit for bit in set(bits) - {None}).to_bytes((count + 7) // 8, "little")


def worst(cases, table, count):
    """The cases for which the firmware, run on CPython, takes the most steps: reads of its arrays."""
    read = stand_ins.Cells.__getitem__
    steps = 0

    def counted(array, index):
        nonlocal steps
        steps += 1
        return read(array, index)

    def steps_of(case):
        nonlocal steps
        steps = 0
        board.ask(case.frames[0])
        return steps

    with tempfile.TemporaryDirectory() as directory:
        board = Board(directory, table, capacity=shape_of(table, "").ram)
        with mock.patch.object(stand_ins.Cells, "__getitem__", counted):
            return sorted(cases, key=steps_of, reverse=True)[:count]
