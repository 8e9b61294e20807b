"""A permissive shunt enters only a section in which the occupant must be on its own track."""

import pytest

from tests import ROOT
from tests.rigs.brute_force import BruteForce
from tests.rigs.yard_files import LEGS
from yardroute import Client, Simulator
from yardroute.harness.questions import Question
from yardroute.harness.reference import Reference
from yardroute.sources import load

INTO_XG = "D1,shunt_signal,ahead,J1,joint,,50,AG\nJ1,joint,,D3,shunt_signal,behind,40,XG\n"


def onward(*tracks, ring=False):
    """Joints beyond D3, with each track's length and section."""
    ports = ["D3,shunt_signal,ahead", *(f"K{number},joint," for number in range(len(tracks)))]
    ports[-1] = "D1,shunt_signal,behind" if ring else ports[-1]
    return INTO_XG + "".join(f"{a},{b},{track}\n" for a, b, track in zip(ports, ports[1:], tracks, strict=False))


SHEETS = {
    "a diamond": ((ROOT / "tests/firmware/cases/permissive-diamond.csv").read_text().partition("\n")[2], False),
    "a line that crosses itself": (onward("500,BG", "40,XG"), False),
    "likewise after track with no section": (onward("500,", "40,XG"), False),
    "a figure of eight": (onward("500,BG", "40,XG", "500,CG", ring=True), False),
    "a ring that leaves the section and comes back": (
        "D1,shunt_signal,ahead,J1,joint,,50,XG\nJ1,joint,,J2,joint,,500,BG\nJ2,joint,,D3,shunt_signal,behind,40,XG\n"
        "D3,shunt_signal,ahead,D1,shunt_signal,behind,40,XG\n",
        False,
    ),
    "a section that goes on": (onward("40,XG", "500,BG"), True),
    "likewise after a track of no length": (onward("0,", "40,XG"), True),
    "a plain ring": (onward("40,XG", "500,BG", ring=True), True),
    "a ring that begins in the section": (onward("40,XG", "500,BG", ring=True).replace("D3", "A3"), True),
}


@pytest.mark.parametrize("name", SHEETS)
def test_it_enters_a_section_only_if_that_is_one_piece(tmp_path, name):
    rows, enters = SHEETS[name]
    (sheet := tmp_path / "yard.csv").write_text(LEGS + rows)
    question = Question("D1", "A3" if "A3" in rows else "D3", avoid=("XG",), permissive=True)
    with Simulator(sheet) as simulator, Client(simulator.port) as client:
        reply = client.route(**vars(question))
    assert reply["status"] == Reference(load(sheet).yard).expected(question, {})["status"]
    assert (reply["status"] == "ok") == bool(BruteForce(sheet).best(**vars(question))) == enters
