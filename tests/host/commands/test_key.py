import json
import os
import stat

import pytest

from yardroute import Client, Simulator
from yardroute.errors import InputError
from yardroute.line.keys import load_key, make_key_if_absent

DIGITS = "00112233445566778899aabbccddeeff" * 2


@pytest.fixture
def key_file(tmp_path):
    (tmp_path / "yard.key").write_text(DIGITS)
    return tmp_path / "yard.key"


def test_a_key_is_made_once_for_its_owner_alone(tmp_path):
    one, other = tmp_path / "e6614103e7452d2f-2026-12-20.key", tmp_path / "3f2a9c1e-5b7d-4e21-9a0c-7d1e2f3a4b5c"
    assert make_key_if_absent(one) and make_key_if_absent(other)
    key = load_key(one)
    assert not make_key_if_absent(one) and load_key(one) == key != load_key(other)
    assert stat.S_IMODE(one.stat().st_mode) == 0o600


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_saved_by_notepad_is_the_same_key(key_file, encoding):
    key_file.write_bytes(f"{DIGITS.upper()}\r\n".encode(encoding))
    assert load_key(key_file) == bytes.fromhex(DIGITS)


@pytest.mark.parametrize("content", ["", DIGITS[:-1], DIGITS + "00", DIGITS + "\xff", DIGITS + " " * 5000 + "0"])
def test_what_is_no_key_is_refused_and_not_quoted(key_file, content):
    key_file.write_bytes(content.encode("latin-1"))
    with pytest.raises(InputError, match=r"yard\.key: not a key") as refusal:
        load_key(key_file)
    assert DIGITS[:8] not in str(refusal.value)


def test_the_commands_take_the_key_from_a_file_or_the_environment_and_never_show_it(cli, key_file):
    with Simulator("textbook", key=key_file) as simulator:

        def run(*arguments, expected=0, **variables):
            result = cli(*arguments, "--port", simulator.port, env=os.environ | variables)
            assert result.returncode == expected and DIGITS[:16] not in result.stdout + result.stderr, result.stderr
            return result

        assert "--key" in run("flash", "paper", expected=3).stderr
        assert "key's file" in run("flash", "paper", "--key", DIGITS, expected=2).stderr
        spaced = " ".join(DIGITS[at : at + 16] for at in range(0, 64, 16))
        for mistyped in (spaced[:-1], spaced.replace(" ", ":"), spaced.replace(" ", "/", 1)):
            run("rollback", expected=2, YARDROUTE_KEY=mistyped)
        run("flash", "paper", "--key", key_file)
        run("rollback", YARDROUTE_KEY=str(key_file))
        run("rollback", YARDROUTE_KEY=spaced)
        status = json.loads(run("status", "--json").stdout)
        assert [each["cause"] for each in status["changes"]] == ["found_at_boot", "flash", "rollback", "rollback"]
        assert "refused since boot: 1" in run("status").stdout


def test_the_key_never_crosses_the_line(key_file):
    with Simulator("textbook", key=key_file) as simulator, Client(simulator.port, key=key_file) as client:
        sent, write = bytearray(), client.link.write
        client.link.write = lambda data: (sent.extend(data), write(data))
        client.flash(client.pull())
    assert len(sent) > 1000 and bytes.fromhex(DIGITS)[:8] not in sent and DIGITS[:8].encode() not in sent


def test_a_key_for_a_board_that_has_none_is_pointed_out(cli, key_file):
    with Simulator("textbook") as simulator:
        assert "has no key" in cli("flash", "paper", "--port", simulator.port, "--key", key_file, check=True).stderr
