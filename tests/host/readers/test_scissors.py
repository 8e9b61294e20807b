"""A scissors crossover is protected, or warned of, whatever its sheet leaves out."""

import re
from collections import Counter
from dataclasses import astuple
from itertools import product

import pytest

from tests.rigs.brute_force import BruteForce
from tests.rigs.conflict_yards import CASES
from tests.rigs.scissors_rule import unguarded_diagonals
from tests.rigs.yard_files import assert_one, case, faults, read
from tests.yardgen import interlocked_yard, write_yard
from yardroute import Client, Simulator
from yardroute.compiler import compile_yard, recover_yard
from yardroute.readers.reader import read_yard
from yardroute.yard.demands import demands_of_passing
from yardroute.yard.findings import Notice
from yardroute.yard.links import Links
from yardroute.yard.scissors import open_diagonals

SHEET, PAIRS = case("scissors.csv"), case("scissors.toml")
FLYOVER = 'never_meet = [{ track = ["1", "7"], other = ["3", "5"] }]\n'
ONE_RULE = 'protect = [{ when = "1", is = "reverse", set = "3", to = "normal" }]\n'
SWAPPED = re.sub("7,turnout,(normal|reverse)", lambda leg: f"7,turnout,{'N' if leg[1] == 'reverse' else 'R'}", SHEET)


def standing(joint, element_type, legs=("behind", "ahead"), sheet=SHEET):
    """The sheet with another element in place of a joint."""
    for leg in legs:
        sheet = sheet.replace(f"{joint},joint,", f"{joint},{element_type},{leg}", 1)
    return sheet


def with_siding(metres):
    """A turnout on the straight track from 1 to 5."""
    rows = f"9,turnout,toe,5,1T\n9,turnout,reverse,E,end,,50,1T\n9,turnout,normal,J1,joint,,{metres},1T"
    return SHEET.replace("J1,joint,,35,1T", rows)


def assert_protected(yard):
    demands = demands_of_passing(yard)
    for one, other in (("17", "35"), ("35", "17")):
        assert {demands[near, "reverse"].get(far) for near, far in product(one, other)} == {"normal"}
    assert all(set(demands[name, "normal"].values()) == {"normal"} for name in "1357")
    (note,) = (warning for warning in yard.warnings if "scissors" in warning)
    assert isinstance(note, Notice) and "1 to 7 and 3 to 5" in note


def test_the_second_diagonal_is_refused_and_strict_passes(cli, tmp_path):
    sheet = CASES / "scissors.csv"
    assert "note: " in cli("build", sheet, "--strict", cwd=tmp_path, check=True).stderr
    with Simulator(sheet) as simulator, Client(simulator.port) as board:
        assert board.route("B", "C", avoid=["1T", "7T"], held={"1": "reverse", "7": "reverse"})["status"] == "no_route"
        assert board.route("B", "D", avoid=["1T", "5T"], held={"1": "normal", "5": "normal"})["status"] == "ok"


@pytest.mark.parametrize("rules", [None, PAIRS, 'pairs = [["3", "5"]]', 'exit_signal = "either"'])
def test_it_is_protected_with_or_without_pairs_whatever_stands_on_it(tmp_path, rules):
    things = [("signal", ("behind", "ahead")), ("shunt_signal", ("ahead", "behind")), ("derailer", ("", ""))]
    sheets = [standing(joint, *thing) for joint in ("J1", "J3") for thing in things]
    sheets += [SHEET, with_siding(30), standing("J4", "signal", sheet=sheets[3]), re.sub(r",\dT", ",", SHEET)]
    for sheet in sheets:
        yard = read(tmp_path, sheet, rules)
        assert_protected(yard)
        table = compile_yard(yard)
        assert compile_yard(recover_yard(table, "table")) == table


def test_the_table_is_that_of_the_rules_written_out(tmp_path):
    derived = compile_yard(read(tmp_path, SHEET, PAIRS))
    both = ONE_RULE.replace("}]", '}, { when = "5", is = "reverse", set = "7", to = "normal" }]')
    assert compile_yard(read(tmp_path, SHEET, PAIRS + both)) == derived


@pytest.mark.parametrize(
    ("sheet", "rules"),
    [
        (SHEET, ONE_RULE),
        (SHEET, FLYOVER),
        (SHEET, 'never_meet = [{ track = ["J4", "3"], other = [7, 1] }]'),
        (case("scissors-shared.csv"), None),
        (standing("J3", "signal").replace("36,7T", "36,X").replace("36,3T", "36,X"), None),
        (with_siding(5000), None),
        (SWAPPED, ONE_RULE),
        (SWAPPED.replace("36,7T", "36,X").replace("36,3T", "36,X"), None),
        (SWAPPED, FLYOVER.replace("}]", '}, { track = ["1", "5"], other = ["3", "7"] }]')),
    ],
)
def test_nothing_is_added_or_said_where_the_yard_keeps_them_apart(tmp_path, sheet, rules):
    yard = read(tmp_path, sheet, rules)
    assert len(yard.rules.protect) == (rules == ONE_RULE)
    assert [warning for warning in yard.warnings if "scissors" in warning] == []


def test_a_shared_section_that_a_route_can_stop_short_of_is_not_enough(tmp_path):
    sheet = standing("J4", "signal", sheet=standing("J3", "signal"))
    assert_protected(read(tmp_path, sheet.replace("7T", "3T")))


def test_the_rule_that_a_message_offers_works(tmp_path):
    sheet = SHEET.replace("7,turnout", '"7""\\",turnout')
    (note,) = read(tmp_path, sheet).warnings
    assert read(tmp_path, sheet, note[note.index("never_meet") : -1]).warnings == ()


BETWEEN_SIGNALS = standing("J3", "signal").replace(
    "7,turnout,reverse,36,7T", "S,signal,behind,30,XT\nS,signal,ahead,7,turnout,reverse,6,7T"
)


@pytest.mark.parametrize(
    ("sheet", "rules", "words"),
    [
        (SWAPPED, None, "do not tell which two tracks cross: 1 to 5 and 3 to 7, or 1 to 7 and 3 to 5."),
        (SWAPPED, FLYOVER, 'a rule like never_meet = [{ track = ["1", "5"], other = ["3", "7"] }]'),
        (SWAPPED.replace("7T", "1T").replace("5T", "3T"), None, "do not tell which two tracks cross"),
        (SHEET, 'pairs = [["1", "3", "5", "7"]]', "the rules set both reverse together"),
        (SHEET, ONE_RULE.replace('"normal"', '"reverse"'), "the rules set both reverse together"),
        (BETWEEN_SIGNALS, None, "a route can stay between two signals"),
        (
            "A,1,1,2,5\nB,1,3,2,5\n1,2,5,2,7\n1,2,7,2,8\n3,2,5,2,8\n3,2,7,2,7\n5,2,C,1,5\n7,2,D,1,5",
            None,
            "legs and sect",
        ),
    ],
)
def test_what_cannot_be_protected_is_a_warning(tmp_path, sheet, rules, words):
    warnings = read(tmp_path, sheet, rules).warnings
    assert_one([each for each in warnings if "scissors" in each and not isinstance(each, Notice)], "csv: row", words)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ('{ track = ["1", "7"] }', 'lacks "other"'),
        ('{ track = "1", other = ["3", "5"] }', "track is not a list of two elements"),
        ('{ track = ["1", "7"], other = ["3", "55"] }', 'no element named "55"'),
        ('{ track = ["1", "3"], other = ["3", "5"] }', "no plain track joins 1 to 3"),
        ('{ track = ["1", "1"], other = ["3", "5"] }', "no plain track joins 1 to 1"),
        ('{ track = ["1", "7"], other = ["J3", "7"] }', "the same track"),
    ],
)
def test_a_wrong_never_meet_is_refused(tmp_path, rule, words):
    assert_one(faults(tmp_path, SHEET, f"never_meet = [\n{rule}]"), "yard.toml: line 2, never_meet", words)


def test_random_yards_get_the_protection_that_brute_force_finds(tmp_path):
    seen = Counter()
    for seed in range(1, 600, 2):
        written = interlocked_yard(seed)
        sheet = write_yard(written, tmp_path / "yard.csv")
        yard, brute = read_yard(sheet), BruteForce(sheet)
        ours, theirs = (
            {(min(brute.mates(when)), passed, min(brute.mates(target)), to) for when, passed, target, to in rules}
            for rules in (map(astuple, yard.rules.protect), map(dict.values, brute.rules["protect"]))
        )
        still_open = len(open_diagonals(Links(yard)))
        assert (ours, still_open) == (theirs, len(unguarded_diagonals(brute))), seed
        seen.update(derived=yard != written, still_open=still_open, flyover=len(yard.rules.never_meet))
    assert len(+seen) == 3 and min(seen.values()) > 3, seen
