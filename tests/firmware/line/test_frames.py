"""Frames and msgpack against the host's libraries, on MicroPython and CPython, and the heap on MicroPython."""

import os
import random
import subprocess

import msgpack
import pytest

from tests.rigs.firmware import Board, request, route
from yardfw.base import wire
from yardroute import Client, Simulator, build, shipped
from yardroute.compiler.tables import id_of
from yardroute.line.frames import frame
from yardroute.lowering.machine_code import write_for_unix_port
from yardroute.simulator import MICROPYTHON, default_runtime, unix_architecture

TEXTBOOK = build("textbook")
needs_micropython = pytest.mark.skipif(default_runtime() != "micropython", reason="no MicroPython for this machine")


@pytest.fixture(scope="module", params=[pytest.param("micropython", marks=needs_micropython), "cpython"])
def client(request):
    with Simulator(TEXTBOOK, runtime=request.param) as simulator, Client(simulator.port) as client:
        yield client
        assert client.status()["counters"]["exceptions"] == 0


def ask(client, data):
    client.link.port.write(data)
    return msgpack.unpackb(client.link.receive(10)[4:-4])


def damaged(chance):
    good = bytearray(route("X", "SIII"))
    flipped = bytearray(good)
    flipped[chance.randrange(len(good))] ^= 1 << chance.randrange(8)
    return bytes(chance.choice((flipped, good[: chance.randrange(1, len(good) - 4)], chance.randbytes(40))))


def test_damaged_frames_yield_nothing_and_the_next_good_one_is_answered(client):
    chance, expected = random.Random(1), ask(client, route())
    for _ in range(40):
        assert ask(client, b"".join(damaged(chance) for _ in range(25)) + route()) == expected


def test_nonsense_of_every_length_under_a_right_crc_gets_a_refusal(client):
    chance = random.Random(2)
    for size in range(wire.MAX_PAYLOAD - 4):
        assert ask(client, frame(b"\x9d\x01\x07\x01" + chance.randbytes(size)))[1:4] == [7, 1, wire.BAD_REQUEST]


@pytest.mark.parametrize(("marker", "width"), [(first + n, 1 << n) for first in (0xCC, 0xD0) for n in range(4)])
def test_numbers_of_any_width_mean_what_names_do(client, marker, width):
    def number(value):
        return bytes([marker]) + value.to_bytes(width)

    numbers = client.catalog().element_numbers
    fields = [number(1), number(9), number(1), msgpack.packb(id_of(TEXTBOOK)), number(numbers["X"]), b"\xdb\0\0\0\2SI"]
    fields += [number(0), b"\xc2", b"\xdd\0\0\0\0", b"\xc4\0", b"\xc5\0\1\0", b"\xc6\0\0\0\0", number(0)]
    by_name = ask(client, route())
    assert by_name[3] == wire.OK and ask(client, frame(b"\xdc\0\x0d" + b"".join(fields)))[2:] == by_name[2:]


REFUSALS = [
    (route(end="nowhere"), wire.UNKNOWN_NAME, 5),
    (route(start="5"), wire.NOT_A_SIGNAL, 4),
    (route(start=30), wire.WRONG_TABLE, 0),
    (route(table_id=id_of(TEXTBOOK) ^ 1), wire.WRONG_TABLE, 0),
    (route(table_id=id_of(TEXTBOOK), occupied=b"\xff" * 20), wire.UNKNOWN_NUMBER, 10),
    (route(held=["X", 1]), wire.NOT_A_TURNOUT, 11),
    (route(held=["5"]), wire.BAD_REQUEST, 11),
    (route(offset=-1), wire.BAD_REQUEST, 12),
    (route(offset=999), wire.BAD_REQUEST, 12),
    (request(wire.OP_ROUTE, None, "X", "SI", 0, False, [], [], [], [], 999, False), wire.BAD_REQUEST, 12),
    (request(wire.OP_ROUTE, None, "X", "SI", 0, False, [], [], [], [], 0, 2), wire.BAD_REQUEST, 13),
    (request(wire.OP_BRIEF, None, "X", "SI", 0, False, [], [], [], [], True), wire.NO_ROUTE, wire.PERMISSIVE_TRAIN),
    (route(occupied=["IAG"]), wire.NO_ROUTE, 0),
    (request(99), wire.UNKNOWN_OPERATION, 0),
    (request(wire.OP_BEGIN, 1, 10, 10_000_000), wire.TOO_BIG, 0),
    (request(wire.OP_COMMIT, 1), wire.OUT_OF_ORDER, 0),
    (request(wire.OP_ROLLBACK, 1), wire.NO_SPARE, 0),
    (frame(msgpack.packb([2, 1, 1])), wire.BAD_VERSION, 0),
]


def test_refusals_name_their_cause(client):
    assert [ask(client, data)[3::2] for data, _, _ in REFUSALS] == [list(cause) for _, *cause in REFUSALS]


HEAP_SCRIPT = """
import micropython
from yardfw.boot import Port, start

class Line(Port):
    replies = failures = 0
    data = None
    def receive(self, buffer, most, wait_ms):
        for index in range(len(self.data)):
            buffer[index] = self.data[index]
        return len(self.data)
    def send(self, buffer, size):
        self.replies += 1
        self.failures += buffer[STATUS_AT] == INTERNAL_ERROR

def serve(count):
    for index in range(count):
        line.data = FRAMES[index % len(FRAMES)]
        loop.guarded_step()

line = Line(1, 115200, 20000, '.')
line.replies = line.failures = line.data = 0
loop = start(line)
before = after = 0
micropython.heap_lock()
serve(1000)
micropython.heap_unlock()
before = micropython.mem_total()
serve(100000)
after = micropython.mem_total()
print(after - before, line.replies, line.failures)
"""


@needs_micropython
def test_a_hundred_thousand_good_and_bad_requests_allocate_nothing(tmp_path):
    Board(tmp_path, TEXTBOOK)
    good = [route(), route("X", "SIII", held=["5", 1]), route(via=["D9"], avoid=["7"]), request(wire.OP_YARD)]
    good.append(request(wire.OP_BRIEF, None, "D13", "SI", 0, False, [], [], ["IG", "25DG"], [], True))
    frames = [*good, *(data for data, _, _ in REFUSALS), route()[:-1] + b"\0"]
    write_for_unix_port(shipped.FIRMWARE_PACKAGE, unix_architecture(), tmp_path)
    environment = os.environ | {"MICROPYPATH": str(tmp_path)}
    given = f"FRAMES, STATUS_AT, INTERNAL_ERROR = {frames!r}, 17, {wire.INTERNAL_ERROR}"
    command = [*MICROPYTHON, "-c", given + HEAP_SCRIPT]
    output = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)
    assert output.stdout.split() == ["0", str(101_000 - 1000 // len(frames) - 100_000 // len(frames)), "0"], output
