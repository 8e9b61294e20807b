"""A program written against a release works with this one: in Python, in a shell, on the line and in a PLC."""

import json
import subprocess
import sys

import pytest

from tests.released.corrections import golden_reply, may_differ
from tests.released.exchanges import exchange, steady
from tests.released.releases import FIRST, SINCE_THE_FIRST, ask, kept, only
from tests.rigs.plc import Rig
from tests.rigs.structured_text import FunctionBlock
from yardroute import Client, Simulator
from yardroute.sources import load

INTERFACE = """
import importlib, inspect, json, click, yardroute, yardroute.cli
facts = []
for name in yardroute.__all__:
    thing = getattr(yardroute, name)
    facts.append(f"{name} in {thing.__module__}")
    facts += [f"{name}[{key}]" for key in getattr(thing, "__annotations__", ()) if name == "Reply"]
    members = vars(thing).items() if inspect.isclass(thing) else [("", thing)]
    for member, function in members:
        public = member == "__init__" or not member.startswith("_")
        if public and inspect.isfunction(function) and function.__doc__ != "Not public.":
            for place, given in enumerate(inspect.signature(function).parameters.values()):
                place = "" if given.kind is given.KEYWORD_ONLY else place
                facts.append(f"{name}.{member}: {place} {given.name} = {given.default!r}")
group = next(each for each in vars(yardroute.cli).values() if isinstance(each, click.Group))
for command in group.list_commands(None):
    for given in group.get_command(None, command).params:
        values = getattr(given.type, "choices", [given.type.name])
        facts += [f"yardroute {command} {flag} {value} = {given.default!r}" for flag in given.opts for value in values]
        facts += [f"yardroute {command} needs {given.opts}"] * given.required
print(json.dumps(facts))
"""


def test_every_function_argument_and_flag_is_still_there(release):
    then = set(json.loads(release.python("-c", INTERFACE)))
    now = set(json.loads(subprocess.check_output([sys.executable, "-c", INTERFACE])))
    assert len(then) > 150 and then - now == set()
    old_commands = {fact.split()[1] for fact in then if fact.startswith("yardroute ")}
    assert {fact for fact in now - then if " needs " in fact and fact.split()[1] in old_commands} == set()


def test_its_command_lines_keep_their_exit_status_and_data(release, cli):
    for line, recorded in release.read("commands.json").items():
        result = cli(*line.split(), cwd=release.folder)
        assert result.returncode == recorded["exit"], line
        if "--json" in line:
            old, yard = json.loads(recorded["stdout"]), load(release.folder / line.split()[4]).yard
            reply = kept(json.loads(result.stdout), old)
            assert reply == kept(old, old) or may_differ(release, yard, old, old, reply), line
        elif line.startswith("routes"):
            assert result.stdout == recorded["stdout"], line


def test_its_json_replies_stand(release):
    compared = corrected = 0
    with Simulator() as board, Client(board.port, timeout=10) as client:
        for sheet, exchanges in release.read("replies.json.gz").items():
            source = load(release.folder / sheet)
            client.flash(source.table)
            for request, recorded in exchanges:
                compared += 1
                if (reply := kept(ask(client, request), recorded)) != kept(recorded, recorded):
                    assert may_differ(release, source.yard, request, recorded, reply), (sheet, request)
                    corrected += 1
    assert corrected < compared / 5


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_every_operation_gets_the_same_bytes(release, runtime):
    with Simulator(runtime=runtime) as board, Client(board.port) as client:
        for request, reply in release.read("frames.json"):
            assert steady(exchange(client, bytes.fromhex(request))) == steady(bytes.fromhex(reply)), request
        status, recorded = client.status(), release.read("status.json")
    for key in ("firmware", "uptime_s", "free_heap", "worst_answer_ms"):
        status[key], recorded[key] = type(status[key]), type(recorded[key])
    assert kept(status, recorded) == recorded


@pytest.mark.parametrize("name", ["textbook", "paper"])
def test_its_golden_frames_replay(release, name):
    golden, yard = release.read(f"plc/{name}/golden.json"), load(release.tables[name]).yard
    with Simulator(release.tables[name]) as board, Client(board.port) as client:
        for each in (each for each in golden["exchanges"] if each["reply"]):
            reply = exchange(client, bytes.fromhex(each["request"]))
            assert reply == golden_reply(release, yard, golden, each), each["about"]


@pytest.mark.parametrize("name", ["textbook", "paper"])
def test_its_plc_block_takes_this_firmwares_answers(release, name):
    block = FunctionBlock(
        *((release.folder / f"plc/{name}/YR_{part}.st").read_text() for part in ("Route", "FindRoute"))
    )
    exchanges = release.read("replies.json.gz")[f"yards/{name}.csv"]
    requests = [
        request for number, (request, reply) in enumerate(exchanges) if number % (4 if "path" in reply else 40) == 0
    ]
    with Simulator(release.tables[name]) as board, Client(board.port) as client:
        rig = Rig(block, client)
        replies = []
        for number, request in enumerate(requests):
            if "Brief" in rig.pins:  # the first release's block has none
                rig.pins["Brief"] = number % 2 == 1
            ends, options = (request.pop("from"), request.pop("to")), request
            replies.append(rig.ask(*ends, **options))
            assert replies[-1] == rig.expected(*ends, **options)
    assert sum("path" in reply for reply in replies) > 10


def textbook_batch(release):
    requests = [request for request, _ in release.read("replies.json.gz")["yards/textbook.csv"]]
    return requests, "".join(json.dumps(request) + "\n" for request in requests)


def test_its_tool_and_client_work_with_this_firmware(release, tmp_path):
    requests, batch = textbook_batch(release)
    with Simulator() as board:

        def tool(*arguments, input=""):
            return release.python("-m", "yardroute", *arguments, "--port", board.port, input=input)

        for name in ("textbook", "full"):
            tool("flash", f"yards/{name}.csv")
        tool("rollback")
        tool("pull", "-o", tmp_path / "pulled.yrt")
        assert json.loads(tool("status", "--json"))["spare"] == release.table_id("full")
        theirs = [json.loads(line) for line in tool("route", "--batch", "-", input=batch).splitlines()]
        with Client(board.port) as client:
            assert [kept(ask(client, request), reply) for request, reply in zip(requests, theirs, strict=True)] == [
                kept(reply, reply) for reply in theirs
            ]
    assert (tmp_path / "pulled.yrt").read_bytes() == release.tables["textbook"].read_bytes()


def test_this_tool_works_with_its_firmware(release, cli, tmp_path):
    recorded = [reply for _, reply in release.read("replies.json.gz")["yards/textbook.csv"]]
    with Simulator(firmware=release.code) as board:

        def tool(*arguments, **options):
            result = cli(*arguments, "--port", board.port, cwd=release.folder, **options)
            assert result.returncode == 0, result.stderr
            return result.stdout

        for name in ("textbook", "full"):
            tool("flash", f"yards/{name}.csv")
        tool("rollback")
        tool("pull", "-o", tmp_path / "pulled.yrt")
        assert json.loads(tool("status", "--json"))["firmware"] == release.version
        assert tool("routes", "yards/textbook.csv").count("\n") > 200
        ours = map(json.loads, tool("route", "--batch", "-", input=textbook_batch(release)[1]).splitlines())
    assert [kept(*pair) for pair in zip(ours, recorded, strict=True)] == [kept(reply, reply) for reply in recorded]
    assert (tmp_path / "pulled.yrt").read_bytes() == release.tables["textbook"].read_bytes()


@only(FIRST)
def test_this_tool_says_what_needs_newer_firmware_and_changes_nothing(release, cli):
    with Simulator(release.tables["textbook"], firmware=release.code) as board:
        for status, subject, *arguments in (
            (3, "A yard with fouls, shunt_only and tracks", "flash", "textbook"),
            (3, "A permissive shunt", "route", "D13", "SI", "--permissive"),
            (2, "A route to or from an end", "route", "D2", "END2"),
            (0, "beyond an end signal that faces away, or routing to an end,", "route", "X", "SIII"),
        ):
            result = cli(*arguments, "--port", board.port)
            assert result.returncode == status and f"{subject} needs newer firmware" in result.stderr, result.stderr
        with Client(board.port) as client:
            assert (client.status()["table"], client.status()["spare"]) == (release.table_id("textbook"), None)
    with Simulator(release.tables["paper"], firmware=release.code) as board:
        assert cli("verify", release.folder / "yards/paper.csv", "--port", board.port, "--faults", 0).returncode == 0


@only(*SINCE_THE_FIRST)
def test_this_tool_asks_for_no_newer_firmware_to_do_what_the_release_did(release, cli):
    with Simulator(firmware=release.code) as board:
        for line in ("flash yards/textbook.csv", "route D13 SI --permissive", "route END2 D3", "route X SIII"):
            result = cli(*line.split(), "--port", board.port, cwd=release.folder)
            assert result.returncode == 0 and "newer firmware" not in result.stderr, result.stderr
