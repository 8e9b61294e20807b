"""A shared, noisy line."""

import random

import msgpack
import pytest

from tests.rigs.firmware import request, route
from tests.rigs.modbus import ModbusBoard, crc16, packed, read, request_blocks, rtu, words_of, write, write_and_read
from yardfw.base import wire
from yardroute import build
from yardroute.compiler.tables import id_of
from yardroute.line.frames import frame as own_frame

PROBE = read(0, 2)
PROBED = rtu(1, 3, 4, data=packed(0x5952, 1))
STATUS = request(wire.OP_STATUS)


def counters(board):
    return {name: count for name in wire.COUNTERS if (count := getattr(board.loop.memory, name))}


def test_any_stray_byte_at_either_end_costs_nothing(board):
    for stray in (bytes([value]) for value in range(256)):
        assert board.exchange(stray + PROBE) == board.exchange(PROBE + stray) == PROBED
        assert board.exchange(stray + STATUS)[0] == board.exchange(STATUS + stray)[0] == wire.REPLY_SYNC
    assert "crc_errors" not in counters(board)


@pytest.mark.parametrize("gap_ms", [0, 2])
@pytest.mark.parametrize(("before", "after"), [(b"", b""), (b"\0", b""), (b"", b"\0"), (b"\0", b"\0")])
def test_its_own_echo_gets_no_answer_and_does_not_hide_the_next_request(board, textbook, before, after, gap_ms):
    ((address, words),) = request_blocks(textbook, 1, "X", "SI")
    long_read = request(wire.OP_READ, textbook.table_id, 0)
    asked = [read(0, 1), read(0, 2), read(3000, 22), write(address, words), write_and_read(address, words, 3000, 22)]
    asked += [read(7, 1), rtu(1, 43, 14, 1, 0), STATUS, long_read]
    for first in asked:
        for second in (PROBE, STATUS, write(address, words)):
            echo = before + board.exchange(first) + after
            if gap_ms:
                assert board.exchange(echo, gap_ms) == b""
            reply = board.exchange(second if gap_ms else echo + second)
            assert reply[:1] == (b"\xf9" if second == STATUS else b"\x01"), (first.hex(" "), second.hex(" "))


def test_an_echo_that_reads_as_a_request_is_still_an_echo(board):
    """Any frame with a zero after it has a right CRC too, and a reply of one register is then as long as a read."""
    echo = board.exchange(read(0, 1)) + b"\0"
    assert len(echo) == len(PROBE) and crc16(echo) == 0
    assert board.exchange(echo) == b""


def test_an_echo_that_has_a_right_crc_together_with_its_stray_byte_is_dropped_once(board):
    asked = own_frame(msgpack.packb([1, 82891, wire.OP_ROUTE, None, "X", "SI", 0, False, [], [], [], [], 0]))
    echo = b"\0" + board.exchange(asked)
    assert crc16(echo) == 0
    assert board.exchange(echo) == b"" and board.exchange(asked) == echo[1:]


def test_a_stray_byte_just_before_the_reply_does_not_hide_its_echo(board):
    board.sent.clear()
    board.incoming = read(0, 1)
    board.step()
    board.now_us += 1000
    listen, board.loop.receive = board.loop.receive, lambda buffer, *_: next(counts, 0)
    counts = iter((0, 1))
    board.loop.incoming[0] = 0
    board.step()
    board.loop.receive = listen
    assert board.sent and board.exchange(b"\0" + board.sent + b"\0") == b""


def test_a_neighbours_reply_to_a_write_is_no_unfinished_write(board):
    board.hear(rtu(2, 16, 0, 0, 0, 1) + b"\xff")
    assert board.exchange(STATUS)[0] == wire.REPLY_SYNC


def test_a_write_that_begins_with_its_own_reply_is_no_echo(tmp_path):
    unit, address, count = next(
        (unit, address, count)
        for unit in range(1, 248)
        for address in range(1000, 2000, 200)
        for count in range(3, 121)
        if (reply := rtu(unit, 16, data=packed(address, count)))[6] == 2 * count and reply[7] < 16
    )
    board, reply = ModbusBoard(tmp_path, address=unit), rtu(unit, 16, data=packed(address, count))
    frame = write(address, [reply[7] << 8] * count, unit)
    assert frame.startswith(reply) and board.exchange(frame) == board.exchange(frame) == reply


@pytest.mark.parametrize("gap_ms", [0, 2])
def test_a_dead_neighbour_does_not_cost_the_next_request(board, gap_ms):
    for unanswered in (read(0, 100, unit=2), write(0, [7] * 123, unit=2), write(0, [7] * 123, unit=2)[:20]):
        assert board.exchange(unanswered, gap_ms) == b""
        assert board.exchange(PROBE) == PROBED


def test_frames_within_other_units_data_are_neither_answered_nor_waited_for(board):
    for inside in (b"\xfa\x01\x03\xf8", b"\xf9\x01\x03\xf8", PROBE, STATUS):
        for lead in (b"", b"\0"):
            data = lead + inside + bytes((len(lead) + len(inside)) % 2)
            for frame in (rtu(2, 3, len(data), data=data), rtu(2, 16, 0, 0, 0, len(data) // 2, len(data), data=data)):
                for heard in (frame, frame[:-1] + bytes([frame[-1] ^ 1])):
                    assert board.exchange(heard) == b""
                    assert board.exchange(PROBE) == PROBED


def test_sound_neighbours_and_broadcasts_count_as_no_fault(board):
    before = counters(board)
    for frame in (
        read(0, 2, unit=2),
        rtu(2, 3, 4, 0xFA, 1, 0xF9, 1),
        write(1000, [0] * 24, unit=0),
        read(0, 2, unit=0),
    ):
        assert board.exchange(frame) == b""
    assert board.exchange(request(wire.OP_STATUS, address=2)) == b""
    assert counters(board) == before
    board.hear(PROBE[:-1] + b"?", then_ms=50)
    assert counters(board) == before | {"crc_errors": 1, "noise_bytes": 8}


@pytest.mark.parametrize("junk", [b"\0", b"\0\0", b"noise", read(3000, 2, unit=2)[:-1] + b"?"])
def test_a_neighbours_next_frame_clears_the_line_of_junk(tmp_path, junk):
    """Else the table would go unchecked, and as unit 3 the board would take each read for a damaged one of its own."""
    board = ModbusBoard(tmp_path, address=3)
    board.hear(junk)
    before = counters(board)
    for lead in (b"", b"\0") * 5:
        for frame in (lead + read(0, 2, unit=2), rtu(2, 3, 4, 0, 0, 0, 0)):
            assert board.exchange(frame) == b"" and board.loop.memory.filled == 0
    assert counters(board) == before | {"noise_bytes": len(junk) + 5}


def test_a_neighbours_frame_that_ends_in_a_request_is_still_the_neighbours(board):
    frame = bytes.fromhex("02 03 0a 00 04 80") + PROBE + b"\xd5"
    assert crc16(frame) == 0 and board.exchange(frame) == board.exchange(b"\0" + frame) == b""


def test_a_long_frame_survives_junk_before_it_and_pauses_within_it(board):
    for size in (500, 980):
        frame = request(wire.OP_STATUS, bytes(size))
        board.hear(bytes(40), then_ms=10)
        assert board.exchange(frame)[0] == wire.REPLY_SYNC
        assert [bool(board.exchange(frame[at : at + 62])) for at in range(0, len(frame), 62)].count(True) == 1
    assert "crc_errors" not in counters(board)


def test_nothing_within_a_write_can_change_a_table(tmp_path):
    board = ModbusBoard(tmp_path, build("paper"), build("textbook"))
    rollback = request(wire.OP_ROLLBACK, id_of(build("paper")))
    for lead in range(48 - len(rollback) + 1):
        frame = rtu(1, 16, data=packed(1000, 24) + b"\x30" + (bytes(lead) + rollback).ljust(48, b"\0"))
        start, end = 7 + lead, 7 + lead + len(rollback)
        for parts in (
            [frame],
            [frame[:-1] + b"?"],
            [frame[:end]],
            [frame[:start], frame[start:]],
            [frame[:start], frame[start:end], frame[end:]],
        ):
            for part in parts:
                board.hear(part)
            board.hear(b"", then_ms=50)
    assert board.loop.store.active == build("textbook")[-4:]
    board.hear(rollback)
    assert board.loop.store.active == build("paper")[-4:]


def test_an_adapter_may_pause_anywhere_in_a_frame(board, textbook):
    for frame in (PROBE, write(*request_blocks(textbook, 1, "X", "SI")[0]), route()):
        expected = board.exchange(frame)
        for cut in range(1, len(frame)):
            assert board.exchange(frame[:cut], then_ms=16) == b""
            assert board.exchange(frame[cut:]) == expected


@pytest.mark.parametrize(("baud", "least_us"), [(9600, 4010), (19_200, 2005), (115_200, 1750)])
def test_a_reply_waits_for_three_and_a_half_characters(tmp_path, baud, least_us):
    board = ModbusBoard(tmp_path, baud=baud)
    board.incoming = PROBE
    board.step()
    heard_us = board.now_us
    while not board.sent:
        board.step()
    assert least_us <= board.sent_at_us - heard_us <= least_us + 200


def test_the_reply_to_a_fault_waits_for_the_turnaround_too(tmp_path, monkeypatch):
    class SlowBoard(ModbusBoard):
        turnaround_us = 5000

    board = SlowBoard(tmp_path, build("textbook"))
    monkeypatch.setattr("yardfw.service.find_route", lambda m: 1 // 0)
    board.incoming = route()
    board.step()
    heard_us = board.now_us
    while not board.sent:
        board.step()
    assert board.ask(b"")[3] == wire.INTERNAL_ERROR and board.sent_at_us - heard_us >= 5000


@pytest.mark.parametrize("first_bytes", [8, 1])
def test_a_master_that_moves_on_during_the_turnaround_gets_no_late_reply(tmp_path, first_bytes):
    class SlowBoard(ModbusBoard):
        turnaround_us = 5000

        def receive(self, buffer, most, wait_ms):
            if arrivals and self.now_us >= arrivals[0][0]:
                self.incoming += arrivals.pop(0)[1]
            return super().receive(buffer, most, wait_ms)

    board, second = SlowBoard(tmp_path), read(0, 4)
    arrivals = [(0, PROBE), (4000, second[:first_bytes]), (8000, second[first_bytes:])]
    while board.now_us < 30_000:
        board.step()
    assert words_of(bytes(board.sent)) == [0x5952, 1, 0x1234, 0x5678]


def test_random_frames_break_nothing_and_only_sound_ones_are_answered(board):
    draw = random.Random(1)
    for _ in range(1500):
        head = [draw.choice((0, 1, 1, 1, 2, 0xFA, 0xF9)), draw.choice((3, 4, 16, 16, 23, draw.randrange(256)))]
        count = draw.choice((0, 1, 13, 22, 24, 24, 120, 123))
        places = packed(draw.choice((0, 1000, 1000, 1200, 3000, 3000, 3800, 65535)), count)
        data = bytes(draw.choices((0, 0, 0, 1, 30, 255), k=2 * count))
        shaped = [places, places + bytes([len(data)]) + data, packed(3000, 22) + places + bytes([len(data)]) + data]
        frame = rtu(*head, data=draw.choice([*shaped, draw.randbytes(draw.randrange(250))]))
        is_sound = draw.random() < 0.7
        if not is_sound:
            frame = draw.choice((frame[:-2] + bytes([frame[-2] ^ 4, frame[-1]]), draw.randbytes(draw.randrange(1500))))
        reply = board.exchange(frame, draw.choice((2, 2, 50)))
        assert board.loop.memory.filled <= wire.MAX_FRAME
        if reply:
            assert is_sound and crc16(reply) == 0 and reply[0] == 1, frame.hex(" ")
        if draw.random() < 0.3:
            assert board.exchange(PROBE) == PROBED
    assert counters(board)["requests"] > 500 and board.loop.store.active == build("textbook")[-4:]


def test_a_line_that_never_falls_silent_does_not_starve_the_watchdog(board):
    board.incoming, feeds = bytes(range(256)) * 20, board.feeds
    while board.incoming:
        board.step()
    assert board.feeds == feeds + 20 and board.exchange(PROBE) == PROBED
