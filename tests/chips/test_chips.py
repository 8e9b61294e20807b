"""Each architecture's machine code, from main.py to a verified yard, by the real command line."""

import pytest

from tests.chips.live import BootError, running_chip
from yardroute.deploy.install import board_files
from yardroute.deploy.profiles import load_profile

pytestmark = pytest.mark.chips

PROFILES = {
    "armv7m": 'base = "pico2"',
    "rv32imc": 'base = "pico2"\narchitecture = "rv32imc"',
    "xtensawin": 'base = "esp32"',
}


def deployed_files(directory, architecture, modbus=False):
    path = directory / "board.toml"
    path.write_text(PROFILES[architecture] + "\nmodbus = true" * modbus)
    profile = load_profile(str(path))
    assert profile.architecture == architecture
    return board_files(profile)


@pytest.mark.parametrize("modbus", [False, True], ids=["plain", "modbus"])
@pytest.mark.parametrize("architecture", PROFILES)
def test_yards_are_flashed_and_verified(cli, tmp_path, architecture, modbus):
    with running_chip(architecture, deployed_files(tmp_path, architecture, modbus)) as port:
        line = ("--port", port, "--timeout", 10)
        for yard in ("textbook", "millbrook"):
            flashed = cli("flash", yard, *line)
            assert flashed.returncode == 0, flashed.stderr
            verified = cli(
                "verify", yard, "--pairs", 200, "--requests", 300, "--faults", 1, *line, *["--modbus"] * modbus
            )
            assert verified.returncode == 0, verified.stdout + verified.stderr


@pytest.mark.parametrize(
    ("chip", "files_for"), [("armv7m", "rv32imc"), ("rv32imc", "xtensawin"), ("xtensawin", "armv7m")]
)
def test_a_chip_runs_only_its_own_machine_code(tmp_path, chip, files_for):
    with (
        pytest.raises(BootError, match="incompatible .mpy arch"),
        running_chip(chip, deployed_files(tmp_path, files_for)),
    ):
        pass
