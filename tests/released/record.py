"""Records what this checkout writes, as a release: `python -m tests.released.record tests/released/VERSION`.

The folder must hold the inputs (`yards/` and `board.toml`) and the release's wheel, and nothing recorded yet.
"""

import gzip
import json
import random
import subprocess
import sys
import zipfile
from itertools import islice
from pathlib import Path

import msgpack

from tests.emulator.live import running_pico
from tests.released.exchanges import exchange
from tests.released.record_modbus import modbus_exchanges
from yardfw.base import wire
from yardfw.tables.shape import Shape
from yardroute import Client, Simulator
from yardroute.harness.network import Network
from yardroute.harness.questions import random_questions, signal_pairs
from yardroute.line.frames import frame
from yardroute.sources import load

TABLES = ("paper", "textbook", "millbrook", "looped", "clash8", "full")
PAIRS_AND_REQUESTS = {"textbook": (992, 300), "paper": (200, 60), "looped": (100, 100), "full": (10, 30)}
# Of the PLC's files: those that repeat others, and the largest yard's lists of names.
LEFT_OUT = ("*/*.xml", "*/*OpenPLC.st", "*-modbus/YR_Symbols.*", "full-modbus/YR_Registers.csv")
COMMANDS = (
    "route X SI --yard tables/textbook.yrt --json --kind train --via D13 --avoid 4G --held 5=normal --direct",
    "route SF XI --yard tables/paper.yrt --json",
    "route X SI --yard tables/textbook.yrt --json --avoid IAG",
    "route X nowhere --yard tables/textbook.yrt --json",
    "route X 5 --yard tables/textbook.yrt --json",
    "route SF XI --yard tables/paper.yrt --json --held 6=normal",
    "route D13 SI --yard tables/textbook.yrt --json --avoid IG --permissive",
    "route END2 D3 --yard tables/textbook.yrt --json",
    "route X SIII --yard tables/textbook.yrt --json --modbus",
    "route X SIII --yard tables/textbook.yrt --json --modbus --avoid IIIG",
    "route X --yard tables/textbook.yrt",
    "route X SI --port no-such-port",
    "routes tables/paper.yrt",
    "routes tables/paper.yrt --all-pairs",
    "routes tables/millbrook.yrt",
    "routes tables/millbrook.yrt --interlocking",
    "diff tables/textbook.yrt yards/textbook.csv",
    "diff tables/millbrook.yrt tables/paper.yrt",
    "verify tables/paper.yrt",
    "build no-such-yard.csv",
)


def yardroute(folder, *arguments, check=True):
    command = [sys.executable, "-m", "yardroute", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=check, capture_output=True, encoding="utf-8")


def replies(name, source):
    pairs, requests = PAIRS_AND_REQUESTS.get(name, (20, 20))
    draw = random.Random(1)
    questions = signal_pairs(source.yard.signals, pairs, draw)
    questions += islice(random_questions(Network(source.yard), draw), requests)
    with Simulator(source.table) as board, Client(board.port, timeout=10) as client:
        return [[json.loads(str(each)), client.route(each.start, each.end, **each.constraints)] for each in questions]


def session(first, second):
    """Requests for every operation, to a board that starts empty."""

    def route(start, end, table=None, kind=0, via=(), avoid=(), occupied=(), held=(), offset=0):
        return wire.OP_ROUTE, table, start, end, kind, False, via, avoid, occupied, held, offset

    def brief(*ends, permissive=False, **options):
        return wire.OP_BRIEF, *route(*ends, **options)[1:-1], permissive

    yield from ((wire.OP_STATUS,), (wire.OP_YARD,), route("X", "SF"), (wire.OP_COMMIT, 1), (wire.OP_ROLLBACK, 1))
    yield brief("X", "SF")
    for table in (first, second):
        table_id = int.from_bytes(table[-4:])
        yield wire.OP_BEGIN, table_id, len(table), Shape(table).ram
        yield wire.OP_CHUNK, table_id, 960, table[960:1920]
        yield from ((wire.OP_CHUNK, table_id, at, table[at : at + 960]) for at in range(0, len(table), 960))
        yield from ((wire.OP_COMMIT, table_id), (wire.OP_STATUS,), (wire.OP_YARD,))
        yield from ((operation, table_id, at) for operation in (wire.OP_NAMES, wire.OP_READ) for at in (0, 20, 9999))
    yield from (route("X", "SF"), route("X", "SF", offset=5), route("X", "SF", offset=500), route("X", "X"))
    yield from (route("X", "SF", table_id, via=[30], occupied=b"\1", held=b"\2"), route("X", "SF", avoid=["5"]))
    yield from (route("X", "D13", kind=wire.TRAIN), route("X", "SF", kind=wire.SHUNT), route("X", "SF", kind=3))
    yield from (route("X", "?"), route("X", "5"), route("X", "J1"), route(30, 31), route(30, 999, table_id))
    yield from (route("X", "SF", held=["X", 1]), route("X", "SF", 1), (99,), (wire.OP_BEGIN, 1, 8, 1 << 24))
    yield from (brief("X", "SF"), brief("X", "SF", table_id, via=[30], occupied=b"\1", held=b"\2"), brief("X", "?"))
    yield from (brief("X", "SIII", occupied=["IIIG"]), brief("X", "SF")[:-1], route("END2", "D3"))
    for permissive in (False, True, 2):
        yield from ((*route(start, "SI", occupied=["IG"]), permissive) for start in ("D13", "X"))
        yield from (brief(start, "SI", occupied=["IG"], permissive=permissive) for start in ("D13", "X"))
    yield from ((wire.OP_BEGIN, 1, 8, 8), (wire.OP_CHUNK, 1, 0, bytes(8)), (wire.OP_COMMIT, 1))
    yield from ((wire.OP_ROLLBACK, int.from_bytes(first[-4:])), route("SF", "XI"), route("SF", "XI", held=["6", 1]))
    yield brief("SF", "XI")


def frames(first, second):
    with Simulator() as board, Client(board.port) as client:
        for sequence, fields in enumerate(session(first, second)):
            request = frame(msgpack.packb([wire.PROTOCOL_VERSION, sequence, *fields]))
            yield [request.hex(), exchange(client, request).hex()]
        yield client.status()


def disk(folder):
    """A stock Pico after `deploy` and two flashes."""
    with running_pico() as pico:
        yardroute(folder, "deploy", "--board", "board.toml", "--port", pico.repl_port, "--yard", "yards/textbook.csv")
        pico.fast_forward(3)
        yardroute(folder, "flash", "yards/full.csv", "--port", pico.line_port, "--address", 7, "--timeout", 60)
        return pico.call("files")


def plc_files(folder):
    for name in ("textbook", "paper"):
        yardroute(folder, "plc", f"yards/{name}.csv", "-o", f"plc/{name}")
    for name in ("textbook", "paper", "full"):
        yardroute(folder, "plc", f"yards/{name}.csv", "--modbus", "-o", f"plc/{name}-modbus")
    for pattern in LEFT_OUT:
        for path in list((folder / "plc").glob(pattern)):
            path.unlink()


def main(folder):
    (folder / "tables").mkdir()  # fails where a release has been recorded
    sheets = sorted(path for path in (folder / "yards").rglob("*") if path.suffix in (".csv", ".xlsx", ".xls"))
    sources = {path.relative_to(folder).as_posix(): load(path) for path in sheets}
    for name in TABLES:
        yardroute(folder, "build", f"yards/{name}.csv", "-o", f"tables/{name}.yrt")
    plc_files(folder)
    *exchanges, status = frames(sources["yards/paper.csv"].table, sources["yards/textbook.csv"].table)
    results = {line: yardroute(folder, *line.split(), check=False) for line in COMMANDS}
    for name, content in {
        "ids.json": {path: {"table": each.table_id, "ram": Shape(each.table).ram} for path, each in sources.items()},
        "frames.json": exchanges,
        "status.json": status,
        "modbus.json": list(modbus_exchanges(sources)),
        "commands.json": {line: {"exit": each.returncode, "stdout": each.stdout} for line, each in results.items()},
    }.items():
        (folder / name).write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    answers = {path: replies(Path(path).stem, source) for path, source in sources.items()}
    (folder / "replies.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))
    with zipfile.ZipFile(folder / "disk.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path, data in sorted(disk(folder).items()):
            archive.writestr(path, data)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
