"""Deploy must leave the old firmware or the new, and never cost a board its tables or its owner's files."""

import os
import re

import pytest
import serial

from tests import ROOT
from tests.emulator.flash import read_files
from tests.emulator.image import Image
from tests.emulator.pico import Pico
from tests.emulator.port import PicoConsole
from tests.rigs.pico_boards import (
    BOOT_MS,
    MODBUS,
    boot,
    client,
    firmware,
    ids,
    profile,
    stored,
    tables_of,
    with_blocks_free,
    yard,
)
from tests.yardgen import realistic_yard
from yardfw.tables.shape import Shape
from yardroute.compiler import compile_yard
from yardroute.deploy import repl
from yardroute.deploy.install import _unfitness, deploy
from yardroute.deploy.profiles import load_profile
from yardroute.errors import BoardError

PACKAGE = "lib/yardfw/"


@pytest.fixture
def deploy_to(monkeypatch):
    def run(pico, table=None, key=None, remove_key=False, **changes):
        monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: PicoConsole(pico))
        try:
            return deploy(profile(**changes), "usb", table, lambda *_: None, key, remove_key)
        finally:
            pico.run(ms=BOOT_MS + 200)

    return run


def working_board():
    return firmware() | stored("paper", "textbook")


def test_a_yard_that_does_not_fit_is_refused_before_the_port_is_opened(cli, tmp_path):
    tiny = tmp_path / "tiny.toml"
    tiny.write_text('base = "pico"\ncapacity = 4096')
    result = cli("deploy", "--board", tiny, "--port", tmp_path / "absent", "--yard", "textbook")
    assert result.returncode == 2 and "bytes of RAM, and tiny has 4,096" in result.stderr


def test_a_missing_port_is_a_link_failure(cli, tmp_path):
    result = cli("deploy", "--board", "pico", "--port", tmp_path / "absent")
    assert (result.returncode, result.stdout) == (3, "") and "cannot be opened" in result.stderr


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pty")
def test_a_silent_port_does_not_hang(monkeypatch, capsys):
    monkeypatch.setattr(repl, "_PROMPT_WAIT_S", 0.05)
    far_end, near_end = os.openpty()
    with open(far_end), open(near_end), pytest.raises(BoardError, match="not the PLC's line"):
        deploy(profile(), os.ttyname(near_end), None, lambda *_: None)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("board", "version", "mpy", "message"),
    [
        ("pico", (1, 22, 2), 0x1206, "needs 1.23 or later"),
        ("pico", (2, 0, 0), 0x1007, "format 7.0, and mpy-cross writes 6.3"),
        ("pico", (1, 25, 0), 0x0306, "architecture none"),
        ("pico", (1, 25, 0), 0x2B06, "architecture xtensawin"),
        ("pico2", (1, 25, 0), 0x2F06, "architecture rv32imc"),
        ("pico", (1, 23, 0), 0x1306, None),
        ("pico2", (1, 25, 0), 0x1F06, None),  # a Pico 2 says armv7emsp
        ("esp32", (1, 25, 0), 0x2B06, None),
    ],
)
def test_a_micropython_that_cannot_load_the_code_is_told_from_one_that_can(board, version, mpy, message):
    fault = _unfitness(version, mpy, load_profile(board), firmware()[PACKAGE + "board.mpy"])
    assert message in fault if message else fault is None


@pytest.mark.pico
def test_a_deploy_cut_off_at_any_write_leaves_no_mixture_and_the_next_one_mends_it(deploy_to):
    # Bytes after the end of a module are ignored, so this firmware runs, and every file of it differs from the new.
    old = {path: data + b"\n" for path, data in firmware().items()} | {PACKAGE + "dropped.mpy": b""}
    new, tables = firmware(address=2), stored("paper", "textbook")
    stages = {}

    def examine(flash):
        files = read_files(flash)
        assert tables.items() <= files.items()
        live = {path: data for path, data in files.items() if path in old or path.startswith(PACKAGE)}
        stage = "old" if live == old else "new" if live == new else "between"
        assert stage != "between" or not any(path.startswith(PACKAGE) for path in live)
        stages[stage] = flash

    pico = boot(old | tables)
    with pico.each_cut(examine):
        deploy_to(pico, address=2)
    assert list(stages) == ["old", "between", "new"]
    assert tables_of(boot(flash=stages["old"])) == ids("textbook", "paper")

    pico = boot(flash=stages["between"])
    with pytest.raises(BoardError, match="no reply"):
        client(pico, address=2, retries=0).status()
    deploy_to(pico, yard("paper").table)
    assert tables_of(pico) == ids("paper", "textbook")
    assert not any(path.startswith("yardroute.new") for path in pico.files())


@pytest.mark.pico
@pytest.mark.parametrize(
    ("disk_full", "changes", "message"),
    [
        (False, {"capacity": 200_000}, "too little RAM for the capacity of 200,000 bytes"),
        (False, {"capacity": 142_000}, "too little RAM"),  # it would boot, and then fail to take a yard
        (False, {"architecture": "armv7m"}, "built for the architecture armv6m"),
        (True, {}, "its disk is full"),
    ],
    ids=["capacity", "spare heap", "architecture", "disk"],
)
def test_a_refused_deploy_leaves_the_board_at_work_as_it_was(deploy_to, disk_full, changes, message):
    files = with_blocks_free(working_board(), 6) if disk_full else working_board()
    pico = boot(files)
    with pytest.raises(BoardError, match=message):
        deploy_to(pico, **changes)
    assert pico.files() == files
    assert tables_of(pico) == ids("textbook", "paper")


@pytest.mark.pico
def test_a_file_that_lands_wrong_is_never_started(deploy_to, monkeypatch):
    write_file = repl.Repl.write_file
    monkeypatch.setattr(repl.Repl, "write_file", lambda r, path, data, p: write_file(r, path, data.lower(), p))
    pico = Pico()
    with pytest.raises(BoardError, match="main.py reads back wrong"):
        deploy_to(pico)
    assert pico.files() == {}


@pytest.mark.pico
def test_a_stray_copy_that_would_run_instead_is_pointed_out(deploy_to):
    with pytest.raises(BoardError, match="yardfw/__init__.py would run in place"):
        deploy_to(Pico({"yardfw/__init__.py": ""}))


def full_table(modbus):
    """It needs all the capacity that a release gave a Pico, or nearly."""
    return (ROOT / "tests/released" / ("0.2.0" if modbus else "0.1.0") / "tables/full.yrt").read_bytes()


@pytest.mark.pico
@pytest.mark.parametrize("changes", [{}, MODBUS], ids=["plain", "modbus"])
def test_a_pico_with_the_heap_of_micropython_1_29_keeps_its_capacity(deploy_to, changes):
    pico, table = Pico(image=Image.HEAP_OF_1_29), full_table(bool(changes))
    deploy_to(pico, yard("textbook").table, **changes)
    board = client(pico, timeout=5)
    assert board.status()["capacity"] == (102_000 if changes else 107_000) < Shape(table).ram + 4000
    board.flash(table)
    free = []
    for _ in range(5):  # each loads the code that takes up a table, and must give its RAM back
        board.rollback()
        assert board.route("X", "SI")["status"] == "ok"
        board.rollback()
        free.append(board.status()["free_heap"])
    assert max(free) - min(free) < 1000
    signals = board.catalog().elements[board.catalog().turnouts :][:40]
    assert "ok" in {board.route(signals[0], end)["status"] for end in signals}


@pytest.mark.pico
def test_a_board_with_too_little_ram_says_what_it_can_give_and_then_gives_it(deploy_to):
    pico = boot(working_board())
    with pytest.raises(BoardError, match=r"The yard on it needs 4,\d\d\d, so it fits") as refusal:
        deploy_to(pico, capacity=200_000)
    offer = int(re.search(r"`capacity = (\d+)`", str(refusal.value))[1])
    too_large = compile_yard(realistic_yard(3000, 1))
    with pytest.raises(BoardError, match=f"It can give {offer:,}. The yard needs .* so it does not fit"):
        deploy_to(pico, too_large, capacity=200_000)
    with pytest.raises(BoardError, match="too little RAM"):
        deploy_to(pico, capacity=offer + 2000)
    deploy_to(pico, capacity=offer)
    client(pico, timeout=5).flash(full_table(False))
    assert offer > 120_000 and client(pico).status()["capacity"] == offer


@pytest.mark.pico
def test_a_key_is_kept_replaced_and_removed_over_usb_only_as_asked(deploy_to):
    pico, lost, new = boot(working_board()), bytes(32), bytes(range(32))
    deploy_to(pico, key=lost)
    assert deploy_to(pico).has_key
    client(pico, key=lost).rollback()

    deploy_to(pico, yard("textbook").table, key=new)
    with pytest.raises(BoardError, match="another one"):
        client(pico, key=lost).rollback()
    client(pico, key=new).rollback()
    causes = [change["cause"] for change in client(pico).status()["changes"]]
    assert causes == ["found_at_boot", "rollback", "found_at_boot", "rollback"]

    assert not deploy_to(pico, remove_key=True).has_key
    client(pico).rollback()
    assert not any(new in data for data in pico.files().values())
