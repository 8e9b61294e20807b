"""Requests that once took longer than `build` says. The benchmark searches for others."""

import pytest

from tests import ROOT
from tests.bench.timing import Firmware
from tests.rigs.firmware import route
from yardroute import build
from yardroute.compiler.bound import bound_of

CASES = {
    "bound-vias": route("start", "goal", via=["V0_", "V1_", "V2_", "V3_"], avoid=["z"]),
    "bound-names": route("FG", "UG", avoid=["zG"] * 323),
}


@pytest.mark.pico
@pytest.mark.parametrize("name", CASES)
def test_it_keeps_to_the_printed_bound(name):
    """The emulator counts cycles, so this does not depend on the machine."""
    table = build(ROOT / f"tests/firmware/cases/{name}.csv")
    reply = Firmware.holding(table).pico.exchange(CASES[name])
    assert bound_of(table).milliseconds / 4 < reply.latency_ms <= bound_of(table).milliseconds
