"""What an interlocking would refuse is never offered: against a printed table, and against the board's own replies."""

import json
from itertools import pairwise, permutations

import pytest

from tests.rigs.yard_files import FIVE, LEGS, read
from yardroute import Client, Simulator
from yardroute.compiler import compile_yard
from yardroute.sources import load


@pytest.fixture(scope="module", params=["micropython", "cpython"])
def board(request):
    with Simulator("textbook", runtime=request.param) as simulator, Client(simulator.port, timeout=5) as client:
        yield client


def rows(path):
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def test_each_refusal_drawn_from_the_printed_table_gets_its_status(board, shared_yards):
    cases = rows(shared_yards / "textbook.refusals.jsonl")
    assert len(cases) == 64
    for case in cases:
        options = {key: case[key] for key in ("kind", "avoid", "held", "via", "direct", "permissive") if key in case}
        assert board.route(case["from"], case["to"], **options)["status"] == case["status"], case


def test_each_printed_train_route_has_the_sections_that_must_be_clear(board, shared_yards):
    trains = [row for row in rows(shared_yards / "textbook.interlocking.jsonl") if row["kind"] == "train"]
    assert len(trains) == 19
    for row in trains:
        assert board.route(row["from"], row["to"], kind="train", held=row["passed"])["sections"] == row["clear"], row


def test_both_names_of_a_move_follow_one_pin_and_use_the_same_track(board):
    named, far = (board.route("X", end) for end in ("SIII", "XIII"))
    assert far["path"] == [*named["path"], "XIII"] and "D13" in far["path"]
    assert (named["pin"], named["sections"], named["points"]) == ("followed", far["sections"], far["points"])
    assert (named["length"], named["sections"][-1]) == (699, "IIIG")


def sections_by_the_sheet(yard, path):
    """Not by the reply's own list: those under the path, and that beyond a last signal which faces away."""
    steps = {frozenset(step) for step in pairwise(path)}
    tracks = [track for track in yard.tracks if frozenset((track.start.element, track.end.element)) in steps]
    if any((path[-1], "ahead") in (track.start, track.end) for track in tracks):
        tracks += [track for track in yard.tracks if (path[-1], "behind") in (track.start, track.end)]
    return {track.section for track in tracks} - {None}


def test_once_a_route_is_set_no_route_over_its_track_is_offered():
    yard = load("textbook").yard
    with Simulator("textbook") as simulator, Client(simulator.port) as board:
        questions = [(*ends, kind) for ends in permutations(yard.endpoints, 2) for kind in ("train", "shunt")]
        routes = [r for a, b, kind in questions if (r := board.route(a, b, kind=kind, direct=True))["status"] == "ok"]

        def track(route):
            return sections_by_the_sheet(yard, route["path"])

        tracks, asked, offered = [track(route) for route in routes], 0, 0
        for first, taken in zip(routes, tracks, strict=True):
            state = {"avoid": first["sections"], "held": {p["name"]: p["position"] for p in first["points"]}}
            for other in (route for route, used in zip(routes, tracks, strict=True) if used & taken):
                second = board.route(other["from"], other["to"], kind=other["kind"], direct=True, **state)
                asked += 1
                offered += second["status"] == "ok"
                assert second["status"] == "no_route" or not taken & track(second), (first, second)
    assert len(routes) > 200 and asked > 10_000 and offered > 50


def ask(folder, sheet, rules, *ends, **options):
    with Simulator(compile_yard(read(folder, sheet, rules))) as simulator, Client(simulator.port) as board:
        return board.route(*ends, **options)


def test_a_permissive_shunt_enters_no_part_of_a_section_that_is_in_two(tmp_path):
    sheet = LEGS + "A,1,ahead,B,1,behind,5,AG\nB,1,ahead,J,joint,,5,BG\nJ,joint,,C,end,,5,AG\n"
    coupling = {"kind": "shunt", "avoid": ["AG"], "permissive": True}
    assert [ask(tmp_path, sheet, None, start, "C", **coupling)["status"] for start in "AB"] == ["no_route"] * 2


def test_a_barred_move_does_not_bar_the_routes_that_run_the_other_way(tmp_path):
    sheet, rules = FIVE + "S,1,A,1,5\nA,1,B,1,5\nB,1,C,1,5\n", 'barred = [{ from = "B", to = "A" }]'
    assert [ask(tmp_path, sheet, rules, *ends)["status"] for ends in ("SC", "CS")] == ["ok", "no_route"]
