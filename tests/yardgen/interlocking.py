"""Gives a random yard derailers, fouling, barred moves and the other facts that an interlocking needs."""

import random
from contextlib import suppress
from dataclasses import replace

from yardroute.yard.model import KINDS, Barred, Foul, Pin, Port, Protection, Rules, Track, Yard
from yardroute.yard.plain_track import NoFouling, PlainTrack
from yardroute.yard.reach import Reach

from .layout import ahead, behind, toe
from .nasty import POSITIONS, Tangle, random_yard
from .scissors import with_careless_scissors


def interlocked_yard(seed: int) -> Yard:
    draw = random.Random(f"interlocked {seed}")
    yard = with_careless_scissors(random_yard(seed), seed) if seed % 2 else _line_of_loops(seed)
    yard = _with_more_elements(yard, draw)

    def some(things, most):
        things = sorted(things, key=str)
        return tuple(draw.sample(things, min(len(things), draw.randint(0, most))))

    def of_type(element_type):
        return [name for name in yard.elements if yard.elements[name] == element_type]

    sections = {track.section for track in yard.tracks} - {None}
    protect = [
        Protection(turnout, draw.choice(POSITIONS), derailer, "normal")
        for turnout, derailer in zip(some(of_type("turnout"), 2), some(of_type("derailer"), 2), strict=False)
    ]
    rules = replace(
        yard.rules,
        protect=(*yard.rules.protect, *protect),
        shunt_only=some(sections, 1),
        tracks=some(sections, 2),
        train_ends=some(of_type("shunt_signal"), 3),
    )
    yard = replace(yard, rules=rules)
    track, fouls = PlainTrack(yard), []
    for foul in (Foul(joint, turnout) for joint in of_type("joint") for turnout in of_type("turnout") if yard.has_legs):
        with suppress(NoFouling):
            fouls += [foul] * bool(track.fouling(foul) and draw.random() < 0.7)
    reach = Reach(yard)
    moves = [(a, b, kind) for a in yard.endpoints for kind in KINDS for b in sorted(reach.ends(a, kind, direct=False))]
    near = [(a, b, kind) for a, b, kind in moves if b in reach.ends(a, kind, direct=True) or draw.random() < 0.1]
    barred = [Barred(*(part if draw.random() < 0.8 else None for part in move)) for move in some(near, 6)]
    barred = [move for move in dict.fromkeys(barred) if move.start or move.end]
    pins = {(pin.start, pin.end): pin for pin in rules.pins}
    for start, end, kind in some(moves, 40):
        on_the_way = {port.element for port in reach.arrivals(start, kind)}
        pins.setdefault((start, end), Pin(start, end, kind, some(on_the_way, 1) or (end,)))
    return replace(yard, rules=replace(rules, fouls=tuple(fouls), barred=tuple(barred), pins=tuple(pins.values())))


def _line_of_loops(seed: int) -> Yard:
    """Stations of two tracks with a starter at each end, so that long routes have stages and ways round them."""
    tangle = Tangle(seed)
    (first,), (port,) = tangle.signal()
    for _ in range(tangle.random.randint(2, 4)):
        west, east = tangle.turnouts(2)
        tangle.link(port, toe(west), 0.6)
        for one, other in zip(tangle.branches(west), tangle.branches(east), strict=True):
            starters = tangle.new("signal"), tangle.new("signal")
            tangle.join(one, ahead(starters[0]))
            tangle.link(behind(starters[0]), behind(starters[1]), 0.3)
            tangle.join(ahead(starters[1]), other)
        port = toe(east)
    if tangle.random.random() < 0.25:
        tangle.link(port, first)
    else:
        tangle.close(port)
        tangle.close(first)
    return Yard(tangle.layout.elements, tuple(tangle.layout.tracks), rules=Rules(exit_signal="either"))


def _with_more_elements(yard: Yard, draw: random.Random) -> Yard:
    """Splits some tracks at a joint, a derailer, or two signals back to back."""
    elements, tracks = dict(yard.elements), []
    for number, track in enumerate(yard.tracks):
        pieces = draw.choice([[]] * 6 + [["joint"], ["joint"], ["derailer"], ["signal", "shunt_signal", "signal"]])
        start, section = track.start, track.section
        for place, element_type in enumerate(pieces if yard.has_legs else ()):
            name = f"N{number}-{place}"
            elements[name] = element_type
            legs = ["", ""] if len(pieces) == 1 else ["ahead", "behind"][:: 1 if place < 1 + number % 2 else -1]
            tracks.append(Track(start, Port(name, legs[0]), draw.choice((0, 100)), section))
            start, section = Port(name, legs[1]), draw.choice((section, f"N{number}G", f"{name}G", None))
        tracks.append(replace(track, start=start, section=section))
    return replace(yard, elements=elements, tracks=tuple(tracks))
