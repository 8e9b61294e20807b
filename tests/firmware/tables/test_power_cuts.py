"""Power cuts and a full disk, on the emulated Pico's own littlefs."""

import pytest

from tests.emulator.flash import read_files
from tests.emulator.pico import PowerCut
from tests.rigs.pico_boards import BOOT_MS, boot, client, firmware, ids, stored, tables_of, with_blocks_free, yard
from tests.yardgen import realistic_yard
from yardroute.compiler import compile_yard
from yardroute.compiler.tables import id_of
from yardroute.errors import BoardError
from yardroute.line.keys import as_stored

pytestmark = pytest.mark.pico


@pytest.fixture(scope="module")
def third_table():
    return compile_yard(realistic_yard(110, seed=1))


with_and_without_key = pytest.mark.parametrize("key", [None, bytes(range(32))], ids=["open", "keyed"])


def outcomes_of_cuts(change, key):
    """The (active, spare) pairs that boards come back with, in the order of the cuts."""
    pico = boot(firmware() | stored("paper", "textbook") | ({"tables/key": as_stored(key)} if key else {}))
    cuts = {}

    def examine(flash):
        # Cuts that leave the same files boot alike, so one of them is enough.
        cuts.setdefault(frozenset(read_files(flash).items()), flash)

    with pico.each_cut(examine):
        change(client(pico, key=key))
    outcomes = []
    for flash in cuts.values():
        survivor = boot(flash=flash)
        line = client(survivor, key=key)
        active, spare = tables_of(survivor)
        if key:  # no change goes unrecorded, and none is made up
            assert [each["table"] for each in line.status()["changes"]] == [*dict.fromkeys((*ids("textbook"), active))]
        line.rollback()  # so the spare is whole too, and the disk can still be written
        assert tables_of(survivor) == (spare, active)
        outcomes.append((active, spare))
    return list(dict.fromkeys(outcomes))


@with_and_without_key
def test_a_cut_within_or_after_any_write_of_a_flash_leaves_the_old_pair_or_the_new(third_table, key):
    new = (f"{id_of(third_table):08x}", *ids("textbook"))
    assert outcomes_of_cuts(lambda line: line.flash(third_table), key) == [ids("textbook", "paper"), new]


@with_and_without_key
def test_a_cut_within_or_after_any_write_of_a_rollback_leaves_the_old_pair_or_the_new(key):
    assert outcomes_of_cuts(lambda line: line.rollback(), key) == [ids("textbook", "paper"), ids("paper", "textbook")]


def test_torn_writes_one_after_another_do_not_add_up_to_harm(third_table):
    pico = boot(firmware() | stored("paper", "textbook"))
    for writes in (1, 2, 3, 8):
        pico.cut_power_after(writes, torn=True)
        with pytest.raises(PowerCut):
            client(pico).flash(third_table)
        pico.power_cycle()
        pico.run(ms=BOOT_MS)
        assert client(pico).route("X", "SI")["table"] == yard("textbook").table_id
    client(pico).flash(third_table)
    assert client(pico).pull() == third_table
    assert sum(path.startswith("tables/") for path in pico.files()) == 3


def test_a_full_disk_refuses_a_flash_and_loses_nothing(third_table):
    files = with_blocks_free(firmware() | stored("paper", "textbook"), 0)
    pico = boot(files)
    with pytest.raises(BoardError, match="full"):
        client(pico).flash(third_table)
    assert pico.files() == files
    assert client(pico).route("X", "SI")["status"] == "ok"
    client(pico).rollback()
    assert tables_of(pico) == ids("paper", "textbook")
