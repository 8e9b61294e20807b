"""A move has two names where a signal faces away, and a request gets the same answer under both."""

import random
from collections import Counter
from dataclasses import replace
from itertools import islice

import pytest

from tests import ROOT
from tests.yardgen import interlocked_yard
from yardroute import Client, Simulator
from yardroute.compiler import compile_yard
from yardroute.harness.network import Network
from yardroute.harness.questions import random_questions
from yardroute.yard.model import Port
from yardroute.yard.plain_track import PlainTrack


@pytest.fixture(scope="module")
def board():
    with Simulator(ROOT / "tests/firmware/cases/berth-element.csv") as simulator, Client(simulator.port) as client:
        yield client


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        *(({"avoid": [name]}, "no_route") for name in ("S1", "J", "X1")),
        *(({"via": via}, "ok") for via in (["J"], ["X1"], ["S1", "J"], ["X", "S1", "J", "X1"])),
        *(({"via": via}, "no_route") for via in (["J", "S1"], ["X1", "J"], ["J", "J"], ["J", "X"])),
    ],
    ids=str,
)
def test_an_element_in_the_berth_counts_under_both_names(board, request_, status):
    assert [board.route("X", end, **request_)["status"] for end in ("S1", "X1")] == [status, status]


def arrival_of(track, reply):
    """None where the path does not tell, since both tracks of its end lead to the same element."""
    ports = [Port(reply["to"], leg) for leg in ("behind", "ahead")]
    found = [port for port in ports if port in track.across and track.across[port].arrival.element == reply["path"][-2]]
    return found[0] if len(found) == 1 else None


def test_a_move_that_is_granted_under_one_name_is_granted_under_each():
    """Unless that name is reached from its other side, which is another move, the same track is set too."""
    seen = Counter()
    with Simulator() as simulator, Client(simulator.port, timeout=5) as client:
        for seed in range(150):
            yard = interlocked_yard(seed)
            yard = replace(yard, rules=replace(yard.rules, exit_signal="either", pins=()))
            track = PlainTrack(yard)
            client.flash(compile_yard(yard))
            for question in islice(random_questions(Network(yard), random.Random(seed)), 40):
                reply = client.route(**vars(question))
                arrival = reply["status"] == "ok" and yard.has_legs and arrival_of(track, reply)
                for name in track.names(arrival, reply["kind"]) if arrival else ():
                    if name.element in (question.start, question.end):
                        continue
                    other = client.route(**vars(replace(question, end=name.element, kind=reply["kind"])))
                    assert other["status"] == "ok", (seed, question, name)
                    if arrival_of(track, other) == name:
                        assert other["sections"] == reply["sections"] or other["points"] != reply["points"]
                        seen["a via in the berth"] += not set(question.via) <= {*reply["path"]} & {*other["path"]}
                        seen.update(question.constraints.keys())
    assert all(seen[each] > 10 for each in ("a via in the berth", "avoid", "held", "direct", "permissive")), seen
