"""Runs the firmware and the baselines, on the emulated Pico and on the unix port. Times are in milliseconds."""

import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import msgpack

from tests.emulator.pico import CYCLES_PER_MS, BoardError, Pico
from tests.emulator.port import PicoSerial
from tests.rigs.pico_boards import firmware
from yardfw.base import wire
from yardroute import Client, shipped
from yardroute.compiler.tables import shape_of
from yardroute.line.frames import with_crc
from yardroute.line.statuses import status_name
from yardroute.lowering.machine_code import write_for_unix_port
from yardroute.simulator import MICROPYTHON, unix_architecture

BOARD = Path(__file__).with_name("board")
UNIX_HEAP = "64m"


@dataclass
class Timed:
    pages_ms: list[float]
    brief_ms: float
    allocated: int
    cache_misses: int
    request_bytes: int
    reply_bytes: int
    brief_bytes: int


class Firmware:
    """The deployed firmware on an emulated Pico."""

    def __init__(self, *tables, stored=None, baud=115_200, **profile):
        self.pico = Pico(firmware(baud=baud, **profile) | (stored or {}), baud=baud)
        self.client = Client(PicoSerial(self.pico), timeout=3)
        self.pico.run(ms=3000)
        for table in tables:
            self.client.flash(table)

    @classmethod
    def holding(cls, table, **line):
        """Saves the emulator the upload."""
        index = with_crc(b"YRI\1" + table[-4:] + bytes(4))
        return cls(stored={"tables/index": index, f"tables/{table[-4:].hex()}.yrt": table}, **line)

    def time(self, case, cost_unit):
        timed = Timed([], 0, 0, 0, len(case.frames[0]), 0, 0)
        for request in (*case.frames, case.brief):
            with self.pico.profile() as profile:
                reply = self.pico.exchange(request)
            fields = msgpack.unpackb(reply.data[wire.HEADER_SIZE : -wire.CRC_SIZE])
            assert status_name(fields[3]) == case.reply["status"], case
            assert fields[3] != wire.OK or float(fields[9] * cost_unit) == case.reply["cost"], case
            timed.allocated += profile.allocated_bytes
            timed.cache_misses = max(timed.cache_misses, profile.flash_cache_misses)
            if request is case.brief:
                timed.brief_ms, timed.brief_bytes = reply.latency_ms, len(reply.data)
            else:
                timed.pages_ms.append(reply.latency_ms)
                timed.reply_bytes = max(timed.reply_bytes, len(reply.data))
        return timed

    def boot_to_first_answer(self, case):
        self.pico.power_cycle()
        started = self.pico.cycles
        self.pico.line.received.clear()
        while not self.pico.run(ms=10, until=lambda: self.pico.line.received):
            self.pico.line.send(case.frames[0])
        elapsed = (self.pico.cycles - started) / CYCLES_PER_MS
        self.pico.run(ms=2000)
        return elapsed


def baseline_on_pico(kind, graphs, cases, cost_unit):
    """Each case's time, or None if the Pico runs out of memory."""

    def run(job):
        pico = Pico({"baselines.py": (BOARD / "baselines.py").read_text(), "job": job})
        return pico.exec(f"import baselines; baselines.run({kind!r}, 'job')", timeout_ms=3_600_000)

    try:
        return _baseline(run, graphs, cases, cost_unit)
    except BoardError as error:
        if "MemoryError" not in str(error):
            raise
        return None


def baseline_on_unix(kind, graphs, cases, cost_unit):
    def run(job):
        with tempfile.TemporaryDirectory() as directory:
            Path(directory, "job").write_text(job)
            return _micropython(directory, "-c", f"import baselines; baselines.run({kind!r}, 'job')")

    return _baseline(run, graphs, cases, cost_unit)


def firmware_on_unix(table, cases):
    with tempfile.TemporaryDirectory() as directory:
        write_for_unix_port(shipped.FIRMWARE_PACKAGE, unix_architecture(), Path(directory))
        Path(directory, "upload").write_bytes(table)
        Path(directory, "job").write_text(
            "".join(" ".join(page.hex() for page in case.frames) + "\n" for case in cases)
        )
        output = _micropython(
            directory, BOARD / "firmware_timer.py", ".", shape_of(table, "").ram, table[-4:].hex(), "job"
        )
    return [float(microseconds) / 1000 for microseconds in output.split()]


def _baseline(run, graphs, cases, cost_unit):
    times = {}
    for own, job in graphs.jobs(cases):
        for case, line in zip(own, run(job).splitlines(), strict=True):
            cost, microseconds = map(int, line.split())
            assert (float(cost * cost_unit) if cost >= 0 else None) == case.reply.get("cost"), (cost, case)
            times[id(case)] = microseconds / 1000
    return [times[id(case)] for case in cases]


def _micropython(directory, *arguments):
    environment = os.environ | {"MICROPYPATH": f".frozen:{BOARD}:{directory}"}
    command = [*MICROPYTHON, "-X", f"heapsize={UNIX_HEAP}", *map(str, arguments)]
    return subprocess.run(command, cwd=directory, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
