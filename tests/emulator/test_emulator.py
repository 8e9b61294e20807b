"""The rig itself: figures and power cuts from the emulated Pico mean nothing unless these hold."""

import random
import struct
import subprocess
import sys
import time

import pytest
import serial

from tests.emulator import image
from tests.emulator.core import Crash
from tests.emulator.live import running_pico
from tests.emulator.pico import CYCLES_PER_MS, BoardError, Pico, PowerCut
from tests.emulator.port import PicoSerial

pytestmark = pytest.mark.pico

BYTE_CYCLES = 125_000_000 * 10 / 115_200
DRIVER_ENABLE = 2
ECHO = f"""
import machine, select
def serve():
    uart = machine.UART(0, 115200, rxbuf=1024, txbuf=1024)
    enable = machine.Pin({DRIVER_ENABLE}, machine.Pin.OUT, value=0)
    poll = select.poll()
    poll.register(uart, select.POLLIN)
    buffer = bytearray(1024)
    while True:
        for _ in poll.ipoll(100):
            uart.readinto(buffer, 1)
            count = uart.readinto(buffer, buffer[0] * 4)
            enable.on()
            uart.write(buffer, count)
            assert not uart.txdone()
            uart.flush()
            assert uart.txdone() and not uart.any()
            enable.off()
serve()
"""


def echo_request(words):
    return bytes([words]) + random.Random(words).randbytes(words * 4)


def echo_board(**options):
    pico = Pico({"main.py": ECHO}, **options)
    pico.run(ms=200)
    return pico


def test_bytes_are_neither_lost_nor_faster_than_the_wire():
    pico = echo_board()
    edges = pico.watch(DRIVER_ENABLE)
    request = echo_request(200)
    started = pico.cycles
    arrived = pico.line.send(request)
    pico.run_until(lambda: len(edges) == 2)
    (raised, high), (dropped, low) = edges
    first, last = pico.line.received[0], pico.line.received[-1]
    assert pico.line.take() == request[1:]
    assert arrived - started == pytest.approx(801 * BYTE_CYCLES, abs=1)
    assert last.end - first.start == pytest.approx(800 * BYTE_CYCLES, rel=0.002)
    assert (high, low) == (True, False)
    assert arrived < raised < first.start < last.end < dropped < last.end + BYTE_CYCLES


def test_a_wrong_baud_rate_does_not_go_unnoticed():
    pico = Pico({"main.py": "import machine; machine.UART(0, 9600).write('hello')"})
    pico.run_until(lambda: len(pico.line.received) == 5)
    assert pico.line.take() != b"hello"


def test_the_serial_port_times_out_in_emulated_time():
    port = PicoSerial(echo_board(), timeout=30)
    port.write(echo_request(2))
    started = port.monotonic()
    assert port.read(9) == echo_request(2)[1:]
    assert port.monotonic() - started == pytest.approx(30)


def test_the_fast_core_does_not_drift_from_rp2040py():
    work = """
import hashlib, machine
@micropython.viper
def mix(x: int) -> int:
    for i in range(40):
        x = (x * 31 >> i) ^ (x << i) - int(uint(x) >> 3) // 7
    return x
print(mix(-12345), -7 ** 40 % 1000003, 2.5 ** -1.5, hashlib.sha256(b"x").digest(), sorted("yard", reverse=True))
"""
    results = []
    for accelerated in (True, False):
        pico = echo_board(accelerated=accelerated)
        results.append((pico.exchange(echo_request(10)), pico.exec(work), pico.cycles, bytes(pico._chip.sram)))
    assert results[0] == results[1]


def test_an_unaligned_access_is_not_forgiven():
    with pytest.raises(Crash, match="unaligned"):
        Pico().exec("@micropython.viper\ndef f(b) -> int: return ptr16(int(ptr8(b)) + 1)[0]\nf(bytearray(8))")


def test_a_frame_that_is_freed_at_once_still_counts_as_allocation():
    if not image.load_symbols():
        pytest.skip("a UF2 has no symbols")
    pico = echo_board()
    with pico.profile() as profile:
        pico.exchange(echo_request(10))
    assert profile.allocated_bytes == 0
    assert profile.cycles["mp_execute_bytecode"] > 0
    assert 100 < profile.flash_cache_misses < 2048  # the loop fits the cache, so only its first pass misses

    large_frame = "def large():\n    a = b = c = d = e = f = g = h = i = j = k = l = 0\n"
    pico = Pico({"main.py": large_frame + ECHO.replace("enable.on()", "large()")})
    pico.run(ms=200)
    with pico.profile() as profile:
        pico.exchange(echo_request(10))
    assert profile.allocated_bytes >= 12 * 4


def test_the_image_with_the_heap_of_1_29_has_its_core_in_ram():
    if not image.load_symbols():
        pytest.skip("a UF2 replaces both images")
    free_heap = "import gc; gc.collect(); print(gc.mem_free())"
    with running_pico(image=image.Image.HEAP_OF_1_29) as board:
        assert int(Pico().exec(free_heap)) - int(board.call("exec", free_heap)) == pytest.approx(11_840, abs=128)
        pico = Pico(flash=board.call("snapshot"))
    with pico.profile() as profile:
        pico.exec("for _ in range(100): bytearray(1000)")
    assert profile.allocated_bytes > 100_000
    assert profile.cycles["mp_execute_bytecode"] > 0 == profile.cycles["(native code)"]


def test_a_starved_watchdog_resets_once_and_says_so():
    pico = Pico()
    edges = pico.watch(DRIVER_ENABLE)
    pico.drive(3, False)
    pico.exec(f"import machine; machine.Pin({DRIVER_ENABLE}, machine.Pin.OUT, value=1); machine.WDT(timeout=5000)")
    pico.run(ms=30_000)
    assert pico.watchdog_resets == 1
    (raised, _), (dropped, level) = edges
    assert not level and (dropped - raised) / CYCLES_PER_MS == pytest.approx(5000, abs=1)
    state = "from machine import *; print(reset_cause() == WDT_RESET, Pin(3, Pin.IN, Pin.PULL_UP)())"
    assert pico.exec(state) == "True 0\n"
    pico.drive(3, None)
    pico.power_cycle()
    assert pico.exec(state) == "False 1\n"
    with pytest.raises(BoardError, match="ZeroDivisionError"):
        pico.exec("1 / 0")


def test_a_power_cut_stops_the_flash_where_it_was():
    old, new = b"old" * 100, b"new" * 200
    replace = "import os\nwith open('next', 'wb') as f: f.write(b'new' * 200)\nos.rename('next', 'data/table')"
    pico = Pico({"data/table": old})
    before = pico.snapshot()
    pico.exec(replace)
    outcomes = {}
    for writes in range(1, pico.flash_writes + 1):
        for torn in (True, False):
            cut = Pico(flash=before)
            cut.cut_power_after(writes, torn=torn)
            with pytest.raises(PowerCut):
                cut.exec(replace)
            assert cut.flash_writes == writes
            cut.power_cycle()
            outcomes[writes, torn] = cut.files()["data/table"]
            assert cut.exec("print(open('data/table').read())").encode() == outcomes[writes, torn] + b"\n"
    commit = min(writes for (writes, _), content in outcomes.items() if content == new)
    for (writes, torn), content in outcomes.items():
        assert content == (new if writes - torn >= commit else old)


def as_uf2(flash, family):
    pages = range(0, len(flash), 256)
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000 + offset, 256, number, len(pages), family)
        + flash[offset : offset + 256].ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for number, offset in enumerate(pages)
    )


def test_a_users_uf2_is_booted_and_another_boards_refused(tmp_path, monkeypatch):
    renamed = image.load_image().replace(b"Raspberry Pi Pico", b"Raspberry Pi Mine")
    uf2 = tmp_path / "pico.uf2"
    monkeypatch.setenv("YARDROUTE_UF2", str(uf2))
    uf2.write_bytes(as_uf2(renamed, 0xE48BFF56))
    assert "Pi Mine" in Pico().exec("import os; print(os.uname())")
    for content in (as_uf2(renamed, 0xE48BFF59), b"<html>", bytes(512)):
        uf2.write_bytes(content)
        with pytest.raises(image.ImageError, match="pico.uf2 is not"):
            Pico()


def test_real_tools_work_on_the_ptys_across_a_reset(tmp_path):
    (tmp_path / "main.py").write_text(ECHO)
    (tmp_path / "table").write_bytes(random.Random(1).randbytes(5000))
    started = time.monotonic()
    with running_pico() as board:

        def mpremote(*arguments):
            command = [sys.executable, "-m", "mpremote", "connect", board.repl_port, *arguments]
            return subprocess.run(command, cwd=tmp_path, check=True, timeout=60, stdout=subprocess.PIPE).stdout

        mpremote("fs", "cp", "main.py", ":", "+", "reset")
        assert board.call("cycles") / CYCLES_PER_MS < (time.monotonic() - started) * 1000
        board.fast_forward(1)
        assert board.call("watchdog_resets") == 1
        with serial.Serial(board.line_port, timeout=20) as port:
            port.write(echo_request(20))
            assert port.read(80) == echo_request(20)[1:]
        mpremote("fs", "cp", "table", ":")
        assert board.call("files") == {name: (tmp_path / name).read_bytes() for name in ("main.py", "table")}
