"""Routes that are set in the viewer shut out what the interlocking table says that they do."""

import contextlib
import random

import pytest

from tests.rigs.yard_files import LEGS
from yardroute import Client, Simulator
from yardroute.errors import InputError
from yardroute.plan.layout import lay_out
from yardroute.reports.interlocking.table import InterlockingTable
from yardroute.reports.route_table import Surveyor
from yardroute.sources import load
from yardroute.viewer.answers import Answers


@contextlib.contextmanager
def viewer(name):
    source = load(name)
    with Simulator(source.table) as board:
        answers = Answers(source.yard, lay_out(source.yard), source.table_id, lambda: Client(board.port))

        def ask(start, end, *set_routes, **options):
            request = {"table": source.table_id, "from": start, "to": end, "via": [], "avoid": [], "held": {}}
            return answers.answer(request | {"direct": False, "set": list(set_routes)} | options)["reply"]

        with contextlib.closing(answers):
            yield ask


@pytest.fixture(scope="module")
def ask():
    with viewer("textbook") as ask:
        yield ask


def test_a_route_is_granted_beside_another_unless_the_table_has_a_conflict(ask):
    source = load("textbook")
    with Simulator(source.table) as board, Client(board.port) as client:
        rows = list(InterlockingTable(Surveyor(source, client)).rows())

    def ask_for(row, *set_routes):
        locked = {point["name"] for route in set_routes for point in route["points"]}
        held = {name: position for name, position in row.way.passed.items() if name not in locked}
        return ask(row.way.start, row.way.end, *set_routes, kind=row.way.kind, direct=True, held=held)

    draw, granted = random.Random(1), 0
    for first in rows:
        set_route = ask_for(first)
        for second in draw.sample([row for row in rows if row is not first], 3):
            reply = ask_for(second, set_route)
            is_granted = tuple(reply.get("path", ())) == second.way.path
            if second.number - 1 in first.relations.conflicting:
                assert not is_granted and (reply["status"] == "ok" or "In the way" in reply["message"])
            else:
                assert is_granted, (first.way, second.way)
                granted += 1
    assert granted > 200


def test_two_shunts_may_share_a_station_track_but_no_other_section(ask):
    onto_track = ask("D13", "SI")
    assert ask("D12", "XI", onto_track)["status"] == "ok"
    assert "D13 → SI, which locks IG" in ask("S", "XI", onto_track)["message"]
    assert "D1 → D15, which locks 1/19WG" in ask("SII", "D5", ask("D1", "D15"), permissive=True)["message"]
    assert "X → SI, which locks IG" in ask("D12", "XI", ask("X", "SI"), permissive=True)["message"]


def test_a_locked_section_that_fouls_is_named(tmp_path):
    (tmp_path / "y.csv").write_text(
        f"{LEGS}A,signal,ahead,1,turnout,toe,5,T\n1,turnout,reverse,E,end,,5,T\n1,turnout,normal,J,joint,,5,T\n"
        "J,joint,,B,signal,ahead,5,S\nB,signal,behind,C,signal,ahead,5,S\n"
    )
    (tmp_path / "y.toml").write_text('fouls = [{ joint = "J", turnout = "1" }]')
    with viewer(tmp_path / "y.csv") as ask:
        assert (
            "C → B, which locks S, where a vehicle may stand foul of turnout 1"
            in ask("A", "E", ask("C", "B"))["message"]
        )


def test_a_locked_turnout_cannot_be_held_the_other_way(ask):
    with pytest.raises(InputError, match="17 cannot be held reverse: the shunt route D13 → SI locks it normal"):
        ask("S", "X4", ask("D13", "SI"), held={"17": "reverse"})


def test_a_five_column_route_locks_its_turnouts_and_tracks():
    with viewer("paper") as ask:
        first = ask("D14", "D28")
        assert ask("SF", "XI", first)["status"] == "ok"
        for move in (("D14", "D18"), ("D22", "D16")):
            assert "In the way: the shunt route D14 → D28" in ask(*move, first)["message"]
