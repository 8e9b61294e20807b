"""Takes from a random yard's scissors crossovers what a user could leave out, and varies their track."""

import random
from dataclasses import replace

from yardroute.yard.links import Links
from yardroute.yard.model import NeverMeet, Port, Yard
from yardroute.yard.plain_track import OTHER_POSITION
from yardroute.yard.scissors import find_scissors

from .layout import normal, toe


def with_careless_scissors(yard: Yard, seed: int) -> Yard:
    draw = random.Random(f"scissors {seed}")
    for scissors in find_scissors(Links(yard)):
        if not scissors.diagonals:
            continue
        names, rules = set(scissors.turnouts), yard.rules
        rules = replace(
            rules,
            protect=tuple(each for each in rules.protect if not {each.when, each.set} <= names or draw.random() < 0.1),
            pairs=tuple(pair for pair in rules.pairs if names.isdisjoint(pair) or draw.random() < 0.5),
        )
        if draw.random() < 0.1:
            rules = replace(rules, never_meet=(*rules.never_meet, NeverMeet(*(d.names for d in scissors.diagonals))))
        yard, corner = replace(yard, rules=rules), draw.choice(scissors.turnouts)
        for change, chance in ((_with_own_section, 0.9), (_with_turnout_after, 0.25), (_with_legs_swapped, 0.1)):
            if draw.random() < chance:
                yard = change(yard, corner)
    return yard


def _with_own_section(yard: Yard, corner: str) -> Yard:
    port = Port(corner, "reverse")
    tracks = (replace(t, section=f"{corner}RG") if port in (t.start, t.end) else t for t in yard.tracks)
    return replace(yard, tracks=tuple(tracks))


def _with_turnout_after(yard: Yard, corner: str) -> Yard:
    name = f"{corner}T"
    if name in yard.elements:
        return yard
    straight = next(track for track in yard.tracks if normal(corner) in (track.start, track.end))
    halves = replace(straight, end=toe(name)), replace(straight, start=normal(name), decimetres=0)
    tracks = (*(track for track in yard.tracks if track is not straight), *halves)
    return replace(yard, elements=yard.elements | {name: "turnout"}, tracks=tracks)


def _with_legs_swapped(yard: Yard, corner: str) -> Yard:
    def swapped(port: Port) -> Port:
        return Port(corner, OTHER_POSITION.get(port.leg, port.leg)) if port.element == corner else port

    return replace(yard, tracks=tuple(replace(t, start=swapped(t.start), end=swapped(t.end)) for t in yard.tracks))
