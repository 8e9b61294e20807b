"""A promise is held only if breaking it fails a test: each break is planted in a copy of the source."""

import os
import shutil
import subprocess
import sys

import pytest

from tests import ROOT
from tests.released.releases import FIRST, SINCE_THE_FIRST
from tests.rigs.planting import plant

# The file, the text, what replaces it, and the test that must fail.
BREAKS = {
    "a table is built otherwise": (
        "host/yardroute/compiler/pack.py",
        'separators=(",", ":")',
        'separators=(", ", ":")',
        "builds_to_the_id",
    ),
    "a table needs more RAM": ("firmware/yardfw/base/memory.py", "heap = Halves(", "heap = Words(", "needs_more_ram"),
    "a table no longer opens": ("firmware/yardfw/base/layout.py", 'b"YRT', 'b"YRU', "opens_with_its_id and paper"),
    "an index no longer opens": (
        "firmware/yardfw/tables/store.py",
        "YRI",
        "YRJ",
        "open_on_the_simulator and micropython",
    ),
    "an argument is renamed": (
        "host/yardroute/client.py",
        "table: bytes, progress",
        "table: bytes, tell",
        "every_function",
    ),
    "a flag is renamed": ("host/yardroute/commands/verify.py", '"--soak"', '"--long", "soak"', "every_function"),
    "a JSON key is renamed": ("host/yardroute/route_codec.py", '"stages": stage_names', '"s": 0', "json_replies"),
    "an exit status changes": ("host/yardroute/commands/route.py", '"no_route": 1', '"no_route": 4', "command_lines"),
    "a status is renumbered": (
        "firmware/yardfw/base/wire.py",
        "NO_SPARE = 19",
        "NO_SPARE = 29",
        "same_bytes and micro",
    ),
    "the old block is refused": (
        "firmware/yardfw/base/wire.py",
        "AGAINST_ROWS = 8",
        "AGAINST_ROWS = 64",
        "plc_block and paper",
    ),
    "the old client is refused": ("firmware/yardfw/base/wire.py", "OP_YARD = 3", "OP_YARD = 33", "its_tool_and_client"),
    "the old firmware is refused": ("firmware/yardfw/base/wire.py", "OP_YARD = 3", "OP_YARD = 33", "with_its_firmware"),
}
IN_THE_MODBUS_MAP = {
    "a Modbus status is renumbered": (
        "firmware/yardfw/modbus/registers.py",
        "WITHDRAWN = 258",
        "WITHDRAWN = 259",
        "same_registers and micropython",
    ),
    "the old Modbus block is refused": (
        "firmware/yardfw/modbus/registers.py",
        "DIGEST_FACTOR = 16001",
        "DIGEST_FACTOR = 16003",
        "its_modbus_block and paper",
    ),
}
ON_THE_PICO = {
    "settings no longer open": ("firmware/yardfw/board.py", 'settings["baud"]', 'settings["speed"]', "its_settings"),
    "a full table no longer fits": ("firmware/yardfw/base/memory.py", "= Memory(", "= Memory(60_000 + ", "deploy_over"),
}


@pytest.mark.parametrize(
    "name", [*BREAKS, *IN_THE_MODBUS_MAP, *(pytest.param(name, marks=pytest.mark.pico) for name in ON_THE_PICO)]
)
def test_a_planted_break_fails_its_test(tmp_path, name):
    file, text, replacement, test = (BREAKS | IN_THE_MODBUS_MAP | ON_THE_PICO)[name]
    version = SINCE_THE_FIRST[0] if name in IN_THE_MODBUS_MAP else FIRST  # one release is enough
    for folder in ("host", "firmware", "boards", "yards"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    plant(tmp_path / file, text, replacement)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tmp_path / each) for each in ("host", "firmware"))}
    tests = [f"tests/released/test_{name}.py" for name in ("stored", "programs", "modbus")]
    command = [
        sys.executable,
        "-m",
        "pytest",
        *tests,
        "-k",
        f"{test} and {version}",
        "-m",
        "",
        "-p",
        "no:cacheprovider",
    ]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=600)
    assert " 1 failed, " in result.stdout.splitlines()[-1], result.stdout
