"""Tells from the ways through a junction what it is, and builds it from turnouts."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from yardroute.importers.station import Element, Named, Setting, SourceFault, Station, Switch, Tip
from yardroute.yard.findings import quoted
from yardroute.yard.model import Hand, Position

Way = tuple[Tip, Tip]
Settings = dict[Element, Position]
Side = Callable[[Tip, Tip], Hand | None]  # where the first branch lies beside the second, seen from the junction


def side_by_rank(leftness: Mapping[Tip, int]) -> Side:
    def side(branch: Tip, other: Tip) -> Hand | None:
        difference = leftness.get(branch, 0) - leftness.get(other, 0)
        return None if not difference else "left" if difference > 0 else "right"

    return side


def add_junction(station: Station, named: Named, ways: list[Way], side: Side) -> dict[frozenset[Tip], Settings]:
    """The first way becomes the normal one. Returns what each way demands."""
    ways = list({frozenset(way): way for way in ways}.values())
    junction = _Junction(station, named, ways, side)
    build = {
        (1, 1): junction.link,
        (1, 1, 2): junction.turnout,
        (1, 1, 1, 1): junction.diamond,
        (1, 1, 1, 3): junction.three_way,
        (1, 1, 2, 2): junction.single_slip,
        (2, 2, 2, 2): junction.double_slip,
    }.get(tuple(sorted(junction.uses.values())))
    if not build or any(one == other for one, other in ways):
        raise SourceFault(
            f"junction {quoted(named.id)}: its {len(ways)} ways between {len(junction.uses)} tracks make no turnout, "
            "three-way turnout, slip or diamond"
        )
    build()
    return junction.settings


class _Junction:
    def __init__(self, station: Station, named: Named, ways: list[Way], side: Side) -> None:
        self._station, self._named, self._ways, self._side = station, named, ways, side
        self.uses = Counter(tip for way in ways for tip in way)
        self.settings: dict[frozenset[Tip], Settings] = {frozenset(way): {} for way in ways}

    def link(self) -> None:
        self._station.links.append(self._ways[0])
        if self._named.origins:
            self._station.leave_out("turnouts and crossings with only one way, which is plain track here", self._named)

    def turnout(self) -> None:
        ((toe, _),) = self.uses.most_common(1)
        normal, reverse = self._beyond(toe)
        switch = self._switch("", toe, normal, reverse, self._side(reverse, normal))
        self._demand(toe, normal, {switch: "normal"})
        self._demand(toe, reverse, {switch: "reverse"})

    def diamond(self) -> None:
        self._station.links += self._ways
        (one, _), (other, _) = self._ways
        self._station.add_diamond(self._named, (one.edge, one.position), (other.edge, other.position))

    def three_way(self) -> None:
        ((toe, _),) = self.uses.most_common(1)
        straight, near, far = self._beyond(toe)
        between = self._station.add_edge(self._named.id, 0)
        first = self._switch("a", toe, between.start, near, self._side(near, straight))
        second = self._switch("b", between.end, straight, far, self._side(far, straight))
        self._demand(toe, near, {first: "reverse"})
        self._demand(toe, straight, {first: "normal", second: "normal"})
        self._demand(toe, far, {first: "normal", second: "reverse"})

    def single_slip(self) -> None:
        """A diamond, with a turnout before it on one track and one after it on the other."""
        toes = [tip for tip, count in self.uses.items() if count == 2]
        curve, *straights = (self._station.add_edge(self._named.id, 0) for _ in range(3))
        on_curve: Settings = {}
        for part, toe, other_toe, straight, reverse in zip(
            "ab", toes, toes[::-1], straights, (curve.start, curve.end), strict=True
        ):
            (far,) = (tip for tip in self._beyond(toe) if tip != other_toe)
            switch = self._switch(part, toe, straight.start, reverse, self._side(other_toe, far))
            self._station.links.append((straight.end, far))
            self._demand(toe, far, {switch: "normal"})
            on_curve[switch] = "reverse"
        self._demand(toes[0], toes[1], on_curve)
        name = self._named.name and f"{self._named.name}x"
        self._station.add_diamond(Named(f"{self._named.id}x", name), (straights[0], 0), (straights[1], 0))

    def double_slip(self) -> None:
        between = self._station.add_edge(self._named.id, 0)
        near, far = self._ways[0]
        for part, toe, normal, facing in (("a", between.start, near, far), ("b", between.end, far, near)):
            (reverse,) = (tip for tip in self._beyond(facing) if tip != normal)
            switch = self._switch(part, toe, normal, reverse, self._side(reverse, normal))
            for way, settings in self.settings.items():
                settings[switch] = "normal" if normal in way else "reverse"

    def _beyond(self, tip: Tip) -> list[Tip]:
        return [other if one == tip else one for one, other in self._ways if tip in (one, other)]

    def _demand(self, one: Tip, other: Tip, settings: Settings) -> None:
        self.settings[frozenset((one, other))] = settings

    def _switch(self, part: str, toe: Tip, normal: Tip, reverse: Tip, hand: Hand | None) -> Switch:
        legs = {"toe": toe, "normal": normal, "reverse": reverse}
        self._station.switches.append(Switch(**vars(replace(self._named, part=part)), legs=legs, hand=hand))
        return self._station.switches[-1]


def switches_of(settings: Mapping[frozenset[Tip], Settings]) -> list[Switch]:
    return list(dict.fromkeys(each for demands in settings.values() for each in demands if isinstance(each, Switch)))


def choice_between(settings: Mapping[frozenset[Tip], Settings], branch: Tip, other: Tip) -> Setting | None:
    """The turnout at which the ways to two branches part, and its position for the first."""
    for way, demands in settings.items():
        rival = settings.get(way - {branch} | {other}, {}) if branch in way else {}
        for switch, position in demands.items():
            if rival.get(switch, position) != position:
                return switch, position
    return None
