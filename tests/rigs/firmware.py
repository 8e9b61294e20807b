"""The firmware on CPython in this process, where an index out of bounds raises, on a line that the test plays."""

import re

import msgpack

from yardfw import boot
from yardfw.base import wire
from yardfw.base.port import Port
from yardroute.compiler.tables import id_of, shape_of
from yardroute.line.frames import frame, take_reply
from yardroute.lowering.machine_code import lowered


def constant(name):
    """Of the lowered firmware, such as where a word lies in its memory."""
    return int(re.search(rf"^{name} = const\((\d+)\)", "".join(lowered().values()), re.MULTILINE)[1])


def request(operation, *fields, address=1):
    return frame(msgpack.packb([wire.PROTOCOL_VERSION, 0xFEDCBA98, operation, *fields]), address)


def route(
    start="X", end="SI", table_id=None, via=(), avoid=(), occupied=(), held=(), offset=0, address=1, direct=False
):
    return request(wire.OP_ROUTE, table_id, start, end, 0, direct, via, avoid, occupied, held, offset, address=address)


def upload(table):
    chunks = [request(wire.OP_CHUNK, id_of(table), at, table[at : at + 960]) for at in range(0, len(table), 960)]
    begin = request(wire.OP_BEGIN, id_of(table), len(table), shape_of(table, "").ram)
    return [begin, *chunks, request(wire.OP_COMMIT, id_of(table))]


class Board(Port):
    def __init__(self, directory, *tables, address=1, capacity=20_000, baud=115_200):
        super().__init__(address, baud, capacity, str(directory))
        self.incoming, self.sent, self.feeds = b"", bytearray(), 0
        self.loop = boot.start(self)
        for table in tables:
            assert {self.ask(each)[3] for each in upload(table)} == {wire.OK}

    def receive(self, buffer, most, wait_ms):
        part, self.incoming = self.incoming[:most], self.incoming[most:]
        buffer[: len(part)] = part
        return len(part)

    def send(self, buffer, size):
        self.sent += buffer[:size]

    def feed_watchdog(self):
        self.feeds += 1

    def hear(self, data):
        self.incoming += data
        while self.incoming:
            self.loop.guarded_step()

    def ask(self, data):
        """The reply's fields: status and table id are 3 and 4."""
        self.hear(data)
        return msgpack.unpackb(take_reply(self.sent, self.address)[4:-4])

    @property
    def exceptions(self):
        return self.loop.memory.exceptions
