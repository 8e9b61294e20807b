"""A technician's day, by the real command line: a stock Pico, its USB port and the PLC's line."""

import json

import pytest

from tests.emulator.live import running_pico
from tests.rigs.pico_boards import ids, yard

pytestmark = pytest.mark.pico

THEIR_MAIN = b"import time\nwhile True: time.sleep(1)\n"


def test_from_a_stock_pico_to_a_verified_yard_and_through_an_update(cli, tmp_path):
    with running_pico({"main.py": THEIR_MAIN, "main.py.old1": b"older"}) as board:

        def deploy(*options):
            result = cli("deploy", "--board", "pico", "--port", board.repl_port, *options)
            assert result.returncode == 0, result.stderr
            board.fast_forward(2)
            return result

        def on_line(*arguments, expected=0):
            result = cli(*arguments, "--port", board.line_port, "--timeout", 10)
            assert result.returncode == expected, result.stdout + result.stderr
            return result.stdout

        def status(*keys):
            found = json.loads(on_line("status", "--json"))
            return tuple(found[key] for key in keys)

        first = deploy("--yard", "paper")
        assert "another main.py, which is now main.py.old2" in first.stderr and yard("paper").table_id in first.stdout
        assert status("table", "spare", "reset_cause") == (*ids("paper", None), "hard")

        on_line("flash", "textbook")
        route = json.loads(on_line("route", "X", "SI", "--json"))
        assert route == json.loads(cli("route", "X", "SI", "--json", "--yard", "textbook").stdout)
        on_line("pull", "-o", tmp_path / "pulled.yrt")
        assert (tmp_path / "pulled.yrt").read_bytes() == yard("textbook").table

        on_line("rollback")
        on_line("verify", "paper")
        on_line("verify", "textbook", expected=1)

        board.call("exec", "pass")  # stops the loop, and with it the feeding
        board.fast_forward(10)
        assert status("table", "spare", "reset_cause") == (*ids("paper", "textbook"), "watchdog")

        resets = board.call("watchdog_resets")
        assert "main.py" not in deploy().stderr
        assert board.call("watchdog_resets") == resets + 1  # the one at its end
        assert status("table", "spare", "reset_cause") == (*ids("paper", "textbook"), "hard")
        files = board.call("files")
        assert (files["main.py.old1"], files["main.py.old2"]) == (b"older", THEIR_MAIN)


def test_one_line_in_a_profile_turns_modbus_on_beside_the_boards_own_protocol(cli, tmp_path):
    profile = tmp_path / "cabinet.toml"
    with running_pico() as board:
        profile.write_text('base = "pico"\nmodbus = true\n')
        assert "capacity 102,000" in cli("deploy", "--board", profile, "--port", board.repl_port, check=True).stdout
        board.fast_forward(2)
        line = ("--port", board.line_port, "--timeout", 10)
        cli("flash", "textbook", *line, check=True)
        assert json.loads(cli("status", "--json", *line).stdout)["table"] == yard("textbook").table_id
        verified = cli("verify", "textbook", "--modbus", "--pairs", 30, "--requests", 60, "--faults", 1, *line)
        assert verified.returncode == 0, verified.stdout
