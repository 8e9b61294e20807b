"""Checks that a route meets each pin, by running the firmware's own search in this process."""

from yardfw.base import wire
from yardfw.base.parity import note_parities
from yardfw.search.best_route import find_route
from yardfw.search.closures import reopen
from yardroute.compiler.pack import element_numbers
from yardroute.compiler.rule_arrays import KIND_NUMBERS
from yardroute.compiler.tables import open_table
from yardroute.errors import InputError
from yardroute.yard.findings import listed
from yardroute.yard.model import Pin, Yard


def check_pins(yard: Yard, data: bytes) -> None:
    if not yard.rules.pins:
        return
    m = open_table(data, str(yard.files[0]))
    # To close all pockets for each pin would take time with the square of the yard, and it seldom helps.
    with_pockets = m.pocket_count, m.shape_parity
    m.pocket_count = 0
    note_parities(m)
    without_pockets = 0, m.shape_parity
    numbers = element_numbers(yard)

    def is_met(pin: Pin, kind: int) -> bool:
        for m.pocket_count, m.shape_parity in (without_pockets, with_pockets):
            reopen(m)
            m.start, m.end, m.kind, m.via_count = numbers[pin.start], numbers[pin.end], kind, 0
            if (status := find_route(m)) != wire.UNDECIDED:
                break
        return status != wire.NO_ROUTE and bool(m.route_flags & wire.PIN_FOLLOWED)

    faults = [
        f"{yard.files[-1]}: line {pin.line}: no route meets the pin from {pin.start} to {pin.end} via "
        f"{listed(pin.via)}. Correct its via, in the order of travel, or delete it."
        for pin in yard.rules.pins
        if not any(is_met(pin, number) for kind, number in KIND_NUMBERS.items() if pin.kind in (kind, None))
    ]
    if faults:
        raise InputError(*faults)
