"""`yardroute lower`, and the firmware without `deploy`."""

import json
import os

import pytest

from tests import ROOT
from tests.emulator.pico import Pico
from tests.rigs.pico_boards import MODBUS, client, firmware, stored, yard
from yardroute import Client, Simulator


def installed_by_mip(folder):
    urls = json.loads((folder / "package.json").read_text())["urls"]
    return {f"lib/{target}": (folder / source).read_bytes() for target, source in urls}


def test_it_writes_what_deploy_does_and_the_source_of_that(cli, tmp_path):
    for _ in range(2):
        assert cli("lower", "--board", "pico", "-o", tmp_path / "out").returncode == 0
    assert installed_by_mip(tmp_path / "out") == {path: data for path, data in firmware().items() if "lib/" in path}
    assert (tmp_path / "out/board/yardroute.json").read_bytes() == firmware()["yardroute.json"]
    assert "@micropython.viper\ndef search(" in (tmp_path / "out/yardfw/core.py").read_text()
    frozen = []
    exec((tmp_path / "out/manifest.py").read_text(), {"package": lambda name, files, opt: frozen.extend(files)})
    assert sorted(frozen) == sorted(path.name for path in (tmp_path / "out/yardfw").iterdir())


def test_it_leaves_other_files_alone(cli, tmp_path):
    (tmp_path / "manifest.py").write_text("mine")
    for output in (tmp_path, tmp_path / "manifest.py"):
        result = cli("lower", "--board", "pico", "-o", output)
        assert result.returncode == 2 and "Give a new folder" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_damaged_cache_is_not_believed(cli, tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    cli("lower", "--board", "pico", "-o", tmp_path / "first", env=environment, check=True)
    (cache,) = (tmp_path / "cache").rglob("*.json")
    cache.write_text(cache.read_text().replace(" + 1", " + 2"))
    cli("lower", "--board", "pico", "-o", tmp_path / "second", env=environment, check=True)
    assert installed_by_mip(tmp_path / "first") == installed_by_mip(tmp_path / "second")


@pytest.mark.pico
@pytest.mark.parametrize("changes", [{}, MODBUS], ids=["plain", "modbus"])
def test_a_pico_runs_the_source_as_written_as_mip_installs_it(changes):
    settings = {path: data for path, data in firmware(**changes | {"capacity": 64_000}).items() if "lib/" not in path}
    pico = Pico(settings | installed_by_mip(ROOT / "firmware") | stored("paper"))
    pico.run(ms=8000)
    board = client(pico, timeout=10)
    board.flash(yard("textbook").table)
    with Simulator("textbook") as simulator, Client(simulator.port) as deployed:
        for request in ({}, {"via": ["D7"]}, {"avoid": ["IG"]}, {"held": {"5": "reverse"}}):
            assert board.route("X", "SF", **request) == deployed.route("X", "SF", **request)
    assert pico.watchdog_resets == 0 and board.status()["counters"]["exceptions"] == 0
