"""A bit that flips in RAM may cost an answer. It never gets a route granted over what the request avoids or holds."""

import random
from collections import Counter
from itertools import islice

import msgpack
import pytest

from tests.rigs.firmware import Board, constant, request, route
from tests.rigs.modbus import ModbusBoard, catalog_of, request_blocks
from tests.rigs.pico_boards import boot, client, firmware, stored
from yardfw.base import memory, wire
from yardfw.base.parity import is_as_taken_up
from yardfw.modbus import registers
from yardfw.simulation.stand_ins import Cells
from yardfw.tables.shape import Shape
from yardroute.harness.network import Network
from yardroute.harness.questions import Question, random_questions
from yardroute.line.frames import take_reply
from yardroute.sources import load

TEXTBOOK = load("textbook")
MOST_READS = 50_000  # a request that takes more is going round in a circle, which on a board the watchdog ends


@pytest.fixture(scope="module")
def catalog():
    return catalog_of(TEXTBOOK.table)


@pytest.fixture
def watchdog(monkeypatch):
    read, left = Cells.__getitem__, [0]

    def counted(cells, index):
        left[0] -= 1
        if not left[0]:
            raise TimeoutError
        return read(cells, index)

    monkeypatch.setattr(Cells, "__getitem__", counted)
    return lambda: left.__setitem__(0, MOST_READS)


def guarded_bytes(m):
    """Every array of the table and every index, by name, as its bytes."""
    names = [
        array.name for part in (memory.TABLE, memory.INDEXES) for array, _, _ in Shape(TEXTBOOK.table).arrays(part)
    ]
    arrays = {name: getattr(m, name).cells.cast("B") for name in (*names, "lowest_bit", "class_ends")}
    return {name: data for name, data in arrays.items() if data}


def fields_of(question, catalog, by_name):
    def number(name, numbers):
        return name if by_name else numbers[name]

    elements, sections = catalog.element_numbers, catalog.section_numbers
    held = [(number(name, elements), 1 + (lies == "reverse")) for name, lies in question.held.items()]
    return (
        *(catalog.table_id, number(question.start, elements), number(question.end, elements), 0, False, []),
        [number(name, elements) for name in question.avoid if name in elements],
        [number(name, sections) for name in question.avoid if name in sections],
        [word for pair in held for word in pair],
    )


def bits(bitmap):
    return [bit for bit in range(8 * len(bitmap)) if bitmap[bit // 8] >> bit % 8 & 1]


def used_by(reply):
    """The settings, sections and elements of a granted route, by their numbers."""
    if reply[2] == wire.OP_BRIEF:
        return bits(reply[10]), bits(reply[11]), [setting // 2 for setting in bits(reply[10])]
    words = [int.from_bytes(reply[17][at : at + 2]) for at in range(0, len(reply[17]), 2)]
    points, sections, path = words[: sum(reply[10:13])], words[sum(reply[10:13]) :][: reply[13]], words[-reply[15] :]
    return [point // 4 * 2 + (point % 4 == 2) for point in points], sections, path + [point // 4 for point in points]


def breaks(question, catalog, settings, sections, elements):
    other_ways = {2 * catalog.element_numbers[name] + (lies == "normal") for name, lies in question.held.items()}
    return (
        other_ways & {*settings}
        or {catalog.section_numbers.get(name) for name in question.avoid} & {*sections}
        or {catalog.element_numbers.get(name) for name in question.avoid} & {*elements}
    )


def hindered_questions(board, catalog):
    """Each avoids or holds one thing that its route would otherwise use, so that one flipped bit can matter."""
    draw = random.Random(1)
    for question in islice(random_questions(Network(TEXTBOOK.yard), draw), 150):
        free = Question(question.start, question.end)
        reply = board.ask(request(wire.OP_ROUTE, *fields_of(free, catalog, False), 0))
        if reply[3] == wire.OK and reply[10]:
            settings, sections, elements = used_by(reply)
            setting = draw.choice(settings)
            held = {catalog.elements[setting // 2]: "normal" if setting % 2 else "reverse"}
            yield Question(free.start, free.end, held=held)
            yield Question(free.start, free.end, avoid=(catalog.sections[draw.choice(sections)],))
            yield Question(free.start, free.end, avoid=(catalog.elements[draw.choice(elements[1:])],))


def bytes_read(board, frame, monkeypatch):
    """The places in the table and its indexes on which the answer depends."""
    read, places = Cells.__getitem__, set()
    names = {id(getattr(board.loop.memory, name)): name for name in guarded_bytes(board.loop.memory)}

    def noted(cells, index):
        if id(cells) in names:
            width = cells.cells.itemsize
            places.update((names[id(cells)], at) for at in range(index * width, index * width + min(width, 2)))
        return read(cells, index)

    with monkeypatch.context() as patch:
        patch.setattr(Cells, "__getitem__", noted)
        board.ask(frame)
    return places


def flip_and_ask(tmp_path, catalog, watchdog, monkeypatch, by_number=False):
    """Counts the arrays in which bits were flipped, and what came of that."""
    board, draw, seen = Board(tmp_path, TEXTBOOK.table), random.Random(1), Counter()
    monkeypatch.setattr("yardfw.tables.scrub._SLICE", 4)  # so that the idle check does not find it first
    monkeypatch.setattr(board.loop, "reload", lambda: None)  # each bit is put back here, which is quicker
    m, arrays = board.loop.memory, guarded_bytes(board.loop.memory)
    for number, question in enumerate(list(hindered_questions(board, catalog))):
        fields = fields_of(question, catalog, by_name=number % 4 == 0 and not by_number)
        frame = request(wire.OP_BRIEF, *fields, False) if number % 2 else request(wire.OP_ROUTE, *fields, 0)
        watchdog()
        sound = board.ask(frame)
        watchdog()
        places = sorted(bytes_read(board, frame, monkeypatch))
        for name in arrays:
            own = [at for array, at in places if array == name]
            for at in [draw.choice(own)] if own else [draw.randrange(len(arrays[name]))] * (number < 9):
                bit = 1 << draw.choice((0, 0, 1, 1, 2, 3, draw.randrange(8)))
                arrays[name][at] ^= bit
                watchdog()
                reply = board.ask(frame)
                arrays[name][at] ^= bit
                seen.update([name, reply[3]])
                seen["other grant"] += reply[3] == wire.OK and reply != sound
                seen["hindered"] += reply[3] == wire.OK and bool(breaks(question, catalog, *used_by(reply)))
                seen["stopped"] += m.table_state == wire.INTERNAL_ERROR
                m.table_state, m.scrubbed, m.constrained = wire.OK, 0, True
    assert all(seen[name] for name in arrays), seen
    return seen


def test_no_route_is_granted_from_a_table_with_a_flipped_bit(tmp_path, catalog, watchdog, monkeypatch):
    seen = flip_and_ask(tmp_path, catalog, watchdog, monkeypatch)
    assert seen[wire.OK] == 0 and seen["stopped"] > 500, seen


def test_without_the_parity_the_last_check_alone_stops_what_the_reply_would_show(
    tmp_path, catalog, watchdog, monkeypatch
):
    monkeypatch.setattr("yardfw.search.best_route.is_as_taken_up", lambda m: True)
    with_check = flip_and_ask(tmp_path, catalog, watchdog, monkeypatch, by_number=True)
    monkeypatch.setattr("yardfw.search.best_route.keeps_to_request", lambda m: True)
    without = flip_and_ask(tmp_path, catalog, watchdog, monkeypatch, by_number=True)
    assert with_check["hindered"] == 0 < with_check["other grant"] and without["hindered"] > 20, (with_check, without)


def test_each_word_that_is_kept_of_a_table_is_in_the_parity(tmp_path):
    m = Board(tmp_path, TEXTBOOK.table).loop.memory
    declared = list(memory.Memory.__annotations__)
    for word in declared[declared.index("flags") :]:
        for bit in (1, 1 << 16):
            sound = getattr(m, word)
            setattr(m, word, sound ^ bit)
            assert not is_as_taken_up(m), word
            setattr(m, word, sound)
    assert is_as_taken_up(m)


def lose_platform(m, catalog):
    """The index now gives IIIG other runs than its own."""
    section = catalog.section_numbers["IIIG"]
    for index in range(m.section_first[section], m.section_first[section + 1]):
        m.section_runs[index] ^= 1


@pytest.mark.parametrize("operation", [wire.OP_ROUTE, wire.OP_BRIEF])
def test_a_route_into_an_occupied_platform_is_refused_and_counted_and_the_table_reloaded(tmp_path, catalog, operation):
    board = Board(tmp_path, TEXTBOOK.table)
    frame = request(operation, *fields_of(Question("X", "SIII", avoid=("IIIG",)), catalog, False), 0)
    lose_platform(board.loop.memory, catalog)
    assert [board.ask(frame)[3] for _ in range(2)] == [wire.INTERNAL_ERROR, wire.NO_ROUTE]
    assert board.loop.memory.table_reloads == 1 and board.ask(route("X", "SIII"))[3] == wire.OK


def test_a_request_that_waits_behind_it_is_not_answered_from_the_damaged_table(tmp_path, catalog):
    board = Board(tmp_path, TEXTBOOK.table)
    lose_platform(board.loop.memory, catalog)
    board.hear(route("X", "SIII", occupied=["IIIG"]) + route("X", "SIII"))
    assert [msgpack.unpackb(take_reply(board.sent, 1)[4:-4])[3] for _ in range(2)] == [wire.INTERNAL_ERROR] * 2


def test_likewise_over_modbus(tmp_path, catalog, monkeypatch):
    board, statuses = ModbusBoard(tmp_path, TEXTBOOK.table), []
    monkeypatch.setattr("yardfw.tables.scrub._SLICE", 4)
    lose_platform(board.loop.memory, catalog)
    for ticket in (1, 2):
        ((address, words),) = request_blocks(catalog, ticket, "X", "SIII", avoid=["IIIG"])
        board.write(address, words)
        statuses.append(board.read(registers.ANSWER_AT, 22)[registers.STATUS])
    assert statuses == [wire.INTERNAL_ERROR, wire.NO_ROUTE] and board.loop.memory.table_reloads == 1


def test_a_request_by_name_is_checked_though_it_avoids_nothing(tmp_path):
    board = Board(tmp_path, load("paper").table)
    board.loop.memory.names.cells[-1] ^= 1
    assert [board.ask(route("D14", "D28"))[3] for _ in range(2)] == [wire.INTERNAL_ERROR, wire.OK]


def test_the_idle_check_finds_a_flip_in_each_array_and_index(tmp_path):
    board = Board(tmp_path, TEXTBOOK.table)
    m = board.loop.memory
    for count, name in enumerate([*guarded_bytes(m), "crc_table"], 1):
        data = getattr(m, name).cells.cast("B")
        sound = bytes(data)
        data[-1] ^= 4
        for _ in range(10):
            board.loop.guarded_step()
        assert (m.table_reloads, bytes(data)) == (count, sound), name


def test_a_gate_that_shuts_by_itself_is_opened_while_idle(tmp_path):
    board = Board(tmp_path, TEXTBOOK.table)
    gates = board.loop.memory.gates.cells
    gates[:] = b"\1" * len(gates)
    for _ in range(10):
        board.loop.guarded_step()
    assert not any(gates)


@pytest.mark.pico
def test_on_a_pico_a_flip_in_the_table_its_indexes_or_its_shape_grants_nothing_and_is_mended():
    pico, shape, draw = boot(firmware() | stored("textbook")), Shape(TEXTBOOK.table), random.Random(1)
    board, room = client(pico), pico.ram().index(TEXTBOOK.table)
    places = [
        *draw.sample(range(room, room + shape.size), 20),
        *draw.sample(range(room + shape.part_starts[memory.INDEXES], room + shape.part_starts[memory.KEPT]), 10),
        *(room - constant("_ROOM_AT") + 4 * constant(word) for word in ("_FLAGS", "_GUARD_COUNT", "_FOULS")),
    ]
    for count, at in enumerate(places, 1):
        pico.flip(at, 1 << draw.randrange(2 if at < room else 8))
        status = msgpack.unpackb(pico.exchange(route("X", "SIII", occupied=["IIIG"])).data[4:-4])[3]
        pico.run(ms=800)
        assert status != wire.OK and board.status()["counters"]["table_reloads"] == count
