"""Without a board's secret key, nothing on the line changes a byte of its disk."""

import hashlib
from contextlib import ExitStack

import pytest

from tests.rigs import pico_boards
from tests.rigs.firmware import request
from tests.rigs.pico_boards import BOOT_MS, boot, firmware, ids, stored, yard
from yardfw.base import wire
from yardfw.tables.keyed import hmac_sha256
from yardroute import Client, Simulator
from yardroute.compiler.tables import id_of
from yardroute.errors import BoardError
from yardroute.line.keys import as_stored, signed

KEY, OTHER_KEY = bytes(range(32)), bytes(range(1, 33))
NEW = yard("paper").table
SWITCH = 3

# Key, message and the start of the MAC, from RFC 4231's test cases 1 to 7.
RFC_4231 = [
    (b"\x0b" * 20, b"Hi There", "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7"),
    (b"Jefe", b"what do ya want for nothing?", "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"),
    (b"\xaa" * 20, b"\xdd" * 50, "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe"),
    (bytes(range(1, 26)), b"\xcd" * 50, "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b"),
    (b"\x0c" * 20, b"Test With Truncation", "a3b6167473100ee06e0c796c2955552b"),
    (
        b"\xaa" * 131,
        b"Test Using Larger Than Block-Size Key - Hash Key First",
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
    ),
    (
        b"\xaa" * 131,
        b"This is a test using a larger than block-size key and a larger than block-size data. "
        b"The key needs to be hashed before being used by the HMAC algorithm.",
        "9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2",
    ),
]


class OnPico:
    def __init__(self, _directory=None, **changes):
        self.pico = boot(firmware(**changes) | stored("paper", "textbook") | {"tables/key": as_stored(KEY)})

    def client(self, key=None):
        return pico_boards.client(self.pico, key=key)

    def disk(self):
        return self.pico.flash_writes, self.pico.files()

    def reset(self):
        self.pico.power_cycle()
        self.pico.run(ms=BOOT_MS)

    def close(self):
        pass


class Simulated:
    def __init__(self, directory):
        self._directory, self._open = directory, ExitStack()
        Simulator("paper", state=directory).close()
        self.simulator = self._open.enter_context(Simulator("textbook", state=directory, key=KEY))

    def client(self, key=None):
        return self._open.enter_context(Client(self.simulator.port, key=key))

    def disk(self):
        return {path: path.read_bytes() for path in self._directory.rglob("*") if path.is_file()}

    def reset(self):
        self.close()
        self.simulator = self._open.enter_context(Simulator(state=self._directory))

    def close(self):
        self._open.close()


@pytest.fixture(params=[Simulated, pytest.param(OnPico, marks=pytest.mark.pico)])
def make_board(request, tmp_path_factory):
    with ExitStack() as boards:

        def make():
            board = request.param(tmp_path_factory.mktemp("board"))
            boards.callback(board.close)
            return board

        yield make


@pytest.fixture
def board(make_board):
    return make_board()


def tables(line):
    status = line.status()
    return status["table"], status["spare"]


def challenge(line):
    return line.link.call(wire.OP_CHALLENGE).fields[0]


def send(line, body):
    answer = line.link.call(wire.OP_SIGNED, body, extra_wait=6)
    return answer.status, answer.detail


def rollback(line, key=KEY, address=1):
    return signed(key, address, wire.OP_ROLLBACK, id_of(NEW), 0, challenge(line), b"")


def recording(line):
    """The signed requests that this client goes on to send."""
    bodies, call = [], line.link.call

    def record(operation, *fields, **options):
        bodies.extend(fields * (operation == wire.OP_SIGNED))
        return call(operation, *fields, **options)

    line.link.call = record
    return bodies


def test_the_hmac_gives_the_vectors_of_rfc_4231():
    assert all(hmac_sha256(key, message).hex().startswith(mac) for key, message, mac in RFC_4231)


@pytest.mark.pico
def test_the_hmac_gives_them_on_a_board_too():
    pico = boot({path: data for path, data in firmware().items() if path != "main.py"})
    pico.exec("from yardfw.keyed import hmac_sha256")
    for key, message, mac in RFC_4231:
        assert pico.exec(f"print(hmac_sha256({key!r}, {message!r}).hex())").startswith(mac)


def test_the_keys_holder_changes_the_tables_and_the_record_outlasts_a_reset(board):
    line = board.client(KEY)
    line.flash(NEW)
    assert line.pull() == NEW
    line.rollback()
    board.reset()
    status = board.client().status()
    assert (status["has_key"], status["refused_attempts"], status["boot"] > 1) == (True, 0, True)
    assert [(each["cause"], each["table"], each["sha256"]) for each in status["changes"][-3:]] == [
        (cause, yard(name).table_id, hashlib.sha256(yard(name).table).hexdigest())
        for cause, name in (("found_at_boot", "textbook"), ("flash", "paper"), ("rollback", "textbook"))
    ]


def test_the_record_keeps_the_last_eight_changes(board):
    line = board.client(KEY)
    for _ in range(9):
        line.rollback()
    assert [each["table"] for each in line.status()["changes"]] == [*ids("textbook", "paper")] * 4


@pytest.mark.parametrize(("key", "message"), [(None, "has a secret key"), (OTHER_KEY, "another one")])
def test_no_key_and_a_wrong_key_change_nothing_and_are_counted(board, key, message):
    line, before = board.client(key), board.disk()
    for change in (line.rollback, lambda: line.flash(NEW)):
        with pytest.raises(BoardError, match=message):
            change()
    assert board.disk() == before and line.status()["refused_attempts"] == 2
    assert line.route("X", "SI")["status"] == "ok" and line.pull() == yard("textbook").table


@pytest.mark.parametrize("after_reset", [False, True])
def test_a_recorded_upload_and_rollback_change_nothing(board, after_reset):
    holder = board.client(KEY)
    bodies = recording(holder)
    holder.flash(NEW)
    holder.rollback()
    if after_reset:
        board.reset()
    line, before = board.client(), board.disk()
    for body in bodies * 2:
        challenge(line)  # so that the board has counted as far as it had then
        send(line, body)
    assert len(bodies) > 3 and board.disk() == before and tables(line) == ids("textbook", "paper")


def test_a_repeat_after_a_lost_reply_is_answered_alike_and_done_once(board):
    line = board.client()
    body = rollback(line)
    assert [send(line, body), send(line, body)] == [(wire.OK, 0)] * 2
    assert tables(line) == ids("paper", "textbook")


def test_a_challenge_is_used_once_and_an_earlier_one_goes_with_it(board):
    line = board.client()
    earlier, used = rollback(line), challenge(line)
    assert send(line, signed(KEY, 1, wire.OP_ROLLBACK, 1, 0, used, b"")) == (wire.NO_SPARE, 0)
    for body in (earlier, signed(KEY, 1, wire.OP_ROLLBACK, id_of(NEW), 0, used, b"")):
        assert send(line, body) == (wire.LOCKED, wire.OLD_CHALLENGE)


def test_challenges_do_not_repeat_across_resets(board):
    seen = []
    for _ in range(3):
        line = board.client()
        seen += [challenge(line) for _ in range(3)]
        board.reset()
    assert len(set(seen)) == 9


def test_a_mac_for_another_board_with_the_same_key_changes_nothing(board, make_board):
    line, other, before = board.client(), make_board().client(), board.disk()
    assert send(line, rollback(other)) == (wire.LOCKED, wire.OLD_CHALLENGE)
    assert send(line, rollback(line, address=2)) == (wire.LOCKED, wire.WRONG_KEY)
    assert board.disk() == before


def test_no_byte_of_a_signed_request_can_be_altered_added_or_cut(board):
    line, before = board.client(), board.disk()
    body = rollback(line)
    altered = [body[:at] + bytes([body[at] ^ 1]) + body[at + 1 :] for at in range(len(body))]
    for each in (*altered, b"", body[:31], body[-32:], body[:-1], body + b"\0"):
        assert send(line, each) == (wire.LOCKED, wire.WRONG_KEY)
    assert board.disk() == before and send(line, body) == (wire.OK, 0)


def test_a_table_with_the_signed_id_and_other_bytes_is_not_taken(board):
    """Even if its chunks are signed: the digest that was signed decides, and not the table's own CRC."""
    line, digest = board.client(), hashlib.sha256(NEW + b"other").digest()
    begun = challenge(line)
    assert send(line, signed(KEY, 1, wire.OP_BEGIN, id_of(NEW), len(NEW), begun, digest)) == (wire.OK, 0)
    for at in range(0, len(NEW), 800):
        assert send(line, signed(KEY, 1, wire.OP_CHUNK, id_of(NEW), at, begun, NEW[at : at + 800])) == (wire.OK, 0)
    commit = signed(KEY, 1, wire.OP_COMMIT, id_of(NEW), len(NEW), challenge(line), digest)
    assert send(line, commit) == (wire.BAD_TABLE, 0) and tables(line) == ids("textbook", "paper")


def test_a_stranger_can_neither_spoil_nor_alter_an_upload(board):
    line = board.client(KEY)
    old_bodies = recording(line)
    line.flash(NEW)
    line.rollback()
    old_bodies = [*old_bodies]

    def meddle(sent):
        for operation, *fields in (
            (wire.OP_BEGIN, id_of(NEW), len(NEW), 100),
            (wire.OP_CHUNK, id_of(NEW), sent, b"other"),
            (wire.OP_COMMIT, id_of(NEW)),
            (wire.OP_ROLLBACK, id_of(NEW)),
            (wire.OP_SIGNED, signed(OTHER_KEY, 1, wire.OP_CHUNK, id_of(NEW), sent, challenge(line), b"other")),
            *((wire.OP_SIGNED, body) for body in old_bodies),
        ):
            assert line.link.call(operation, *fields).status == wire.LOCKED

    line.flash(NEW, progress=meddle)
    assert line.pull() == NEW


@pytest.mark.pico
def test_a_request_that_was_held_back_goes_out_of_date():
    board = OnPico()
    body = rollback(board.client())
    board.pico.run(ms=(wire.CHALLENGE_LIFE_S + 2) * 1000)
    assert send(board.client(), body) == (wire.LOCKED, wire.OLD_CHALLENGE)


@pytest.mark.pico
def test_queued_requests_do_not_keep_a_challenge_alive():
    board = OnPico(baud=2400)
    board.pico.line.baud = 2400
    late = request(wire.OP_SIGNED, rollback(board.client()))
    reads = request(wire.OP_READ, id_of(yard("textbook").table), 0) * 16  # 4 seconds each
    board.pico.line.send((b"\xfa\x01\x03\xf8" + reads + late).ljust(wire.MAX_FRAME, b"\0"))
    board.pico.run(ms=80_000)
    board.pico.line.take()
    status = board.client().status()
    assert (status["table"], status["refused_attempts"]) == (*ids("textbook"), 1)


@pytest.mark.pico
@pytest.mark.parametrize("operation", [wire.OP_COMMIT, wire.OP_ROLLBACK])
def test_a_change_whose_reply_was_lost_in_a_reset_is_not_reported_as_failed(operation):
    board = OnPico()
    line = board.client(KEY)
    call = line.link.call

    def twice(outer, *fields, **options):
        if outer == wire.OP_SIGNED and fields[0][0] == operation:
            call(outer, *fields, **options)
            board.reset()
        return call(outer, *fields, **options)

    line.link.call = twice
    line.rollback() if operation == wire.OP_ROLLBACK else line.flash(NEW)
    assert tables(line) == ids("paper", "textbook") and line.status()["refused_attempts"] == 1


@pytest.mark.pico
def test_the_key_switch_outranks_the_key():
    board = OnPico(write_enable_pin=SWITCH)
    board.pico.drive(SWITCH, False)
    body = rollback(board.client())
    board.pico.drive(SWITCH, None)
    assert send(board.client(), body) == (wire.LOCKED, 0)


@pytest.mark.pico
@pytest.mark.parametrize("stored_key", [b"", bytes(32), as_stored(KEY) + b"\0"], ids=len)
def test_a_damaged_key_keeps_the_board_locked_and_answering(stored_key):
    pico = boot(firmware() | stored("paper", "textbook") | {"tables/key": stored_key})
    for key in (None, KEY, bytes(32)):
        with pytest.raises(BoardError):
            pico_boards.client(pico, key=key).rollback()
    assert pico_boards.client(pico).route("X", "SI")["table"] == yard("textbook").table_id


@pytest.mark.pico
def test_the_code_is_in_ram_only_during_an_upload():
    def free(line):
        return line.status()["free_heap"]

    without_key = free(pico_boards.client(boot(firmware() | stored("paper", "textbook"))))
    board = OnPico()
    line, during = board.client(KEY), []
    before = free(line)
    line.flash(NEW, progress=lambda _: during.append(free(line)))
    challenge(line)
    assert without_key - 1000 < min(before, free(line)) and max(during) < free(line) - 3000

    with pytest.raises(ZeroDivisionError):
        line.flash(NEW, progress=lambda _: 1 / 0)
    board.pico.run(ms=(wire.CHALLENGE_LIFE_S + 2) * 1000)
    assert without_key - 1000 < free(line) and "tables/upload" not in board.pico.files()
