"""The Modbus exchanges that `record.py` records."""

import random
from itertools import islice

from tests.released.exchanges import READ_HOLDING, READ_INPUT, SILENCE_S, rtu, transact, write
from yardfw.base import wire
from yardfw.modbus import registers
from yardroute import Client, Simulator
from yardroute.harness.modbus import within_modbus
from yardroute.harness.network import Network
from yardroute.harness.questions import random_questions
from yardroute.modbus.blocks import Blocks
from yardroute.modbus.bodies import request_body
from yardroute.route_codec import checked_query

QUESTIONS = {"textbook": 20, "millbrook": 10, "paper": 10, "clash8": 3, "full": 4}
IDENTITY = rtu(READ_HOLDING, 0, registers.IDENTITY_SIZE)
UNANSWERED = {
    "another unit": rtu(READ_HOLDING, 0, 2, unit=2),
    "a broadcast": write(registers.REQUEST_AT, [0] * 24, unit=0),
    "a wrong CRC": IDENTITY[:-2] + bytes(2),
}


class Master:
    """Makes the frames for one yard, each with what it is about."""

    def __init__(self, catalog):
        self.catalog, self.blocks, self.ticket = catalog, Blocks.of(catalog, ""), 0

    def body(self, *ends, **options):
        return request_body(checked_query(*ends, **options), self.catalog)

    def writes(self, about, body, ticket):
        return [(about, write(b.address, [ticket, *(body[at] for at in b.part), ticket])) for b in self.blocks.requests]

    def reads(self, about, function=READ_HOLDING):
        return [(about, rtu(function, block.address, block.size)) for block in self.blocks.answers]

    def ask(self, about, body, ticket=None):
        """It reads after each block, to show the wait for the rest."""
        self.ticket = self.ticket + 1 if ticket is None else ticket
        for each in self.writes(about, body, self.ticket):
            yield from (each, *self.reads(about))


def without_a_table():
    yield "identity", IDENTITY
    yield "a request of any size", write(registers.REQUEST_AT, [1, 0, 1])
    yield "an answer of any size", rtu(READ_HOLDING, registers.ANSWER_AT, 8)


def questions(master, name, yard):
    yield "identity", IDENTITY
    yield from master.reads("idle with a new table")
    drawn = within_modbus(random_questions(Network(yard), random.Random(1)), master.catalog)
    for each in islice(drawn, QUESTIONS[name]):
        yield from master.ask(f"{each.start} to {each.end}", master.body(each.start, each.end, **each.constraints))
    if name == "paper":
        yield from master.ask("held in five columns", master.body("SF", "XI", held={"6": "normal"}))
    if name == "clash8":
        yield from master.ask("undecided", master.body("start", "goal"))
    if name == "textbook":
        for script in (refusals, tickets, other_functions):
            yield from script(master)


def refusals(master):
    numbers = master.catalog.element_numbers
    for about, place, word in (
        ("wrong table", registers.ASK_TABLE, 0),
        ("unknown start", registers.ASK_START, 999),
        ("the end is a turnout", registers.ASK_END, numbers["5"]),
        ("a train to a shunt signal", registers.ASK_END, numbers["D13"]),
        ("unknown kind", registers.ASK_KIND, wire.SHUNT + 1),
        ("unknown option", registers.ASK_OPTIONS, 4),
        ("a permissive train", registers.ASK_OPTIONS, registers.PERMISSIVE),
        ("too many vias", registers.ASK_VIA_COUNT, wire.MAX_VIA + 1),
        ("too many avoided", registers.ASK_AVOID_COUNT, registers.MAX_AVOID + 1),
    ):
        body = master.body("X", "SIII", kind="train")
        body[place] = word
        yield from master.ask(about, body)
    yield from master.ask("an occupied track", master.body("X", "SIII", avoid=["IIIG"]))
    yield from master.ask("a permissive shunt", master.body("D13", "SI", avoid=["IG"], permissive=True))


def tickets(master):
    body, other, at = master.body("X", "SIII"), master.body("X", "SI"), registers.REQUEST_AT
    yield from master.ask("the last ticket", body, registers.MAX_TICKET)
    yield from master.ask("the same again", body, registers.MAX_TICKET)
    yield from (("two tickets are dropped", write(at, [1, *other, 2])), *master.reads("the answer stands"))
    yield from master.ask("other data withdraws the answer", other, registers.MAX_TICKET)
    yield from master.ask("it stays withdrawn", body, registers.MAX_TICKET)
    yield from master.ask("ticket 0 is idle", body, 0)
    yield "a ticket too large", write(at, [registers.MAX_TICKET + 1, *body, registers.MAX_TICKET + 1])


def other_functions(master):
    (request,), (answer,) = master.blocks.requests, master.blocks.answers
    words = [7, *master.body("X", "SF"), 7]
    yield "function 23", write(request.address, words, then_read=(answer.address, answer.size))
    yield "function 23 with the identity", write(request.address, words, then_read=(0, 6))
    yield "function 23 with a wrong size", write(request.address, words, then_read=(answer.address, answer.size - 1))
    yield from master.reads("function 4", READ_INPUT)
    yield "part of the identity", rtu(READ_INPUT, 0, 4)
    yield "more than the identity", rtu(READ_HOLDING, 0, registers.IDENTITY_SIZE + 1)
    yield "no registers", rtu(READ_HOLDING, 0, 0)
    yield "within a block", rtu(READ_HOLDING, answer.address + 1, 1)
    yield "a block that the yard lacks", rtu(READ_HOLDING, answer.address + registers.BLOCK_STEP, answer.size)
    yield "reading a request", rtu(READ_HOLDING, request.address, request.size)
    yield "writing an answer", write(answer.address, words)
    yield "a short request", write(request.address, words[1:])
    yield from (("coils", rtu(1, 0, 8)), ("one register", rtu(6, request.address, 1)), ("server id", rtu(17)))
    yield from UNANSWERED.items()
    yield from master.reads("the answer stands")


def modbus_exchanges(sources):
    """For one board that starts empty: the table to flash, and the exchanges that follow."""
    with Simulator(modbus=True) as board, Client(board.port, timeout=10) as client:

        def carried_out(script):
            for about, request in script:
                reply = transact(client, request, SILENCE_S) if about in UNANSWERED else transact(client, request)
                assert bool(reply) != (about in UNANSWERED), about
                yield {"about": about, "request": request.hex(), "reply": reply.hex()}

        yield {"table": None, "exchanges": list(carried_out(without_a_table()))}
        for name in QUESTIONS:
            source = sources[f"yards/{name}.csv"]
            client.flash(source.table)
            yield {
                "table": name,
                "exchanges": list(carried_out(questions(Master(client.catalog()), name, source.yard))),
            }
