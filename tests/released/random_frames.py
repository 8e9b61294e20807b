"""Seeded requests as raw frames, in every form that the protocols allow and in some that they do not."""

import random

import msgpack

from tests.released.exchanges import READ_HOLDING, READ_INPUT, rtu, write
from yardfw.base import wire
from yardfw.modbus import registers
from yardroute.harness.modbus import within_modbus
from yardroute.line.frames import frame
from yardroute.modbus.blocks import Blocks
from yardroute.modbus.bodies import request_body
from yardroute.route_codec import checked_query, numbered

ODD_VALUES = (
    *(None, True, False, 0, 1, 2, 3, 255, 256, 65535, 65536, 1 << 30, (1 << 32) - 1, 1 << 32, -1, 1.0),
    *("", "?", "é" * 40, b"", b"\xff", bytes(40) + b"\1", [], [0], [0, 3], [0] * 5, [[]], [None], ["?", 1], {}),
)
ODD_WORDS = (0, 1, 2, 3, 4, 5, 255, 256, 0x8000, 0xFFFF)


def query_of(question):
    return checked_query(question.start, question.end, **question.constraints)


def bitmap(bits, spare_bytes):
    number = sum(1 << bit for bit in set(bits))
    return number.to_bytes((number.bit_length() + 7) // 8 + spare_bytes, "little")


class LineRequests:
    """A request is the list of its fields from the operation on."""

    def __init__(self, catalog, draw: random.Random):
        self.catalog, self.draw = catalog, draw

    def frame(self, fields):
        return frame(self._payload(fields))

    def question(self, question):
        """Fields 3 to 11 of `route` and `brief`, and the form that they took."""
        catalog, draw = self.catalog, self.draw
        start, end, kind, via, avoid, occupied, held = numbered(query_of(question), catalog)
        form = draw.choice(("names", "numbers", "bitmaps", "mixed"))

        def element(number, names=catalog.elements):
            return names[number] if form == "names" or (form == "mixed" and draw.random() < 0.5) else number

        def some(listed, bits):
            as_bitmap = form == "bitmaps" or (form == "mixed" and draw.random() < 0.3)
            return bitmap(bits, draw.choice((0, 0, 2))) if as_bitmap else listed

        fields = [
            None if form == "names" else catalog.table_id,
            *(element(start), element(end), kind, draw.choice((bool, int))(question.direct)),
            [element(number) for number in via],
            some([element(number) for number in avoid], avoid),
            some([element(number, catalog.sections) for number in occupied], occupied),
            some([part for n, lie in held for part in (element(n), lie)], [2 * n + lie - 1 for n, lie in held]),
        ]
        fits = len(msgpack.packb(fields)) < wire.MAX_PAYLOAD - 20
        return (fields, form) if fits else self.question(question)

    def others(self):
        catalog, draw = self.catalog, self.draw
        names = len(catalog.elements) + len(catalog.sections)
        yield [wire.OP_YARD]
        for first in (0, draw.randrange(names), names, names + 1):
            yield [wire.OP_NAMES, catalog.table_id, first]
        for offset in (0, draw.randrange(40 * names), 1 << 20):
            yield [wire.OP_READ, catalog.table_id, offset]
        yield [draw.choice((wire.OP_NAMES, wire.OP_READ)), catalog.table_id ^ 1, 0]

    def mutated(self, fields):
        """A frame with a right CRC, and one field or a few bytes spoilt."""
        draw, fields = self.draw, list(fields)
        if draw.random() < 0.5:
            elements, at = self.catalog.elements, draw.randrange(len(fields) + 1)
            number = draw.randrange(len(elements) + 2)
            value = draw.choice((draw.choice(ODD_VALUES), number, draw.choice(elements), [number], [number, 1]))
            fields[at : at + 1] = draw.choice(([value], [value], [value], []))
            payload = self._payload(fields)
        else:
            payload = bytearray(self._payload(fields))
            at = draw.randrange(len(payload))
            payload[at : at + draw.choice((0, 1, 1, 1, len(payload)))] = draw.randbytes(draw.choice((0, 1, 1, 1, 3)))
        return frame(bytes(payload[: wire.MAX_PAYLOAD]) or b"\0")

    def _payload(self, fields):
        return msgpack.packb([wire.PROTOCOL_VERSION, self.draw.getrandbits(self.draw.choice((7, 16, 32))), *fields])


class ModbusRequests:
    def __init__(self, catalog, draw: random.Random):
        self.catalog, self.draw, self.blocks = catalog, draw, Blocks.of(catalog, "")

    def question(self, question, faithful):
        """The writes and then the reads. Unless it is `faithful`, a master may err or repeat itself."""
        draw = self.draw
        (question,) = within_modbus(iter([question]), self.catalog)
        body, ticket = request_body(query_of(question), self.catalog), draw.randint(1, registers.MAX_TICKET)
        if not faithful and draw.random() < 0.2:
            body[draw.randrange(len(body))] = draw.choice((*ODD_WORDS, draw.randrange(len(self.catalog.elements) + 2)))
        yield from self._round(body, ticket)
        if not faithful and draw.random() < 0.2:
            body[draw.randrange(len(body))] ^= draw.getrandbits(1)
            yield from self._round(body, draw.choice((ticket, ticket, 0)))

    def others(self):
        draw = self.draw
        yield rtu(READ_HOLDING, 0, registers.IDENTITY_SIZE)
        yield rtu(draw.choice((1, 2, 5, 6)), registers.REQUEST_AT, 1)
        for blocks in (self.blocks.answers, self.blocks.requests) * 2:
            block = draw.choice(blocks)
            address = block.address + draw.choice((0, 0, 1, registers.BLOCK_STEP, -registers.BLOCK_STEP))
            size, tickets = block.size + draw.choice((0, 0, 1, -1)), draw.choices((1, 2, registers.MAX_TICKET + 1), k=2)
            words = [tickets[0], *draw.choices(ODD_WORDS, k=size - 2), tickets[1]]
            yield from (write(address, words), rtu(READ_INPUT, address, size))

    def _round(self, body, ticket):
        draw, answers = self.draw, self.blocks.answers
        for block in draw.sample(self.blocks.requests, len(self.blocks.requests)):
            then_read = draw.choice(answers)[:2] if draw.random() < 0.3 else ()
            yield write(block.address, [ticket, *(body[at] for at in block.part), ticket], then_read)
        yield from (rtu(draw.choice((READ_HOLDING, READ_INPUT)), block.address, block.size) for block in answers)
