"""PlanPro's turnouts, slips, diamonds and derailers."""

from collections import defaultdict
from itertools import pairwise
from os.path import commonprefix
from string import ascii_lowercase
from xml.etree.ElementTree import Element

from yardroute.importers import station as model
from yardroute.importers.planpro_objects import BRANCHES, Objects, id_of, named, place_of, text, texts
from yardroute.importers.station import (
    MOVABLE_DIAMOND,
    Coupling,
    Edge,
    Named,
    Origin,
    SourceFault,
    Station,
    Switch,
    Tip,
)
from yardroute.yard.findings import quoted
from yardroute.yard.model import Hand, Position

_NO_DRIVE = ("elektrisch_ortsgestellt", "mechanisch_ortsgestellt", "nicht_stellbar", "Rueckfallweiche")
_DERAILER_POSITIONS: dict[str, Position] = {"aufgelegt": "normal", "abgelegt": "reverse"}


class Points:
    def __init__(self, objects: Objects, station: Station) -> None:
        self._objects, self._station = objects, station
        self.driven: defaultdict[str, list[model.Element]] = defaultdict(list)  # by the id of a W_Kr_Gsp_Element
        self.at_node: dict[str, Switch] = {}
        self.inside_slips: set[Edge] = set()
        self._nodes: dict[Element, dict[str, Element]] = defaultdict(dict)  # of each drive, with their blades
        self._crossings: dict[object, list[Element]] = defaultdict(list)  # the components of each diamond
        self._sort_components()
        self._add_double_slips()
        for drive, nodes in self._nodes.items():
            for part, (node, blades) in zip(_parts(len(nodes), drive), nodes.items(), strict=False):
                if node not in self.at_node:
                    self._add_switch(drive, blades, self._legs(node), [node], part)
                elif self.at_node[node].id != id_of(drive):
                    station.drop("the second drive of a turnout", place_of(drive))
        self._add_other_nodes()
        for components in self._crossings.values():
            self._add_diamond(components)
        for drive in objects.by_tag["W_Kr_Gsp_Element"]:
            self._read_drive(drive)

    def position(self, switch: Switch, side: str) -> Position:
        """`side` is links or rechts, in either case."""
        return "reverse" if (side.lower() == "links") == (switch.hand == "left") else "normal"

    def _sort_components(self) -> None:
        objects = self._objects
        shoes: defaultdict[Element, list[Element]] = defaultdict(list)
        for component in objects.by_tag["W_Kr_Gsp_Komponente"]:
            drive = objects.referred(component, "W_Kr_Gsp_Element")
            places = objects.places(component)
            is_shoe = component.find("Entgleisungsschuh") is not None
            if component.find("Kreuzung") is not None:
                where = frozenset((edge, round(position)) for edge, position, _ in places)
                self._crossings[text(drive, "ID_W_Kr_Anlage") or where].append(component)
            elif not is_shoe and (node := self._node_under(places)):
                self._nodes[drive][node] = component
            elif is_shoe or text(component, "Besonderes_Fahrwegelement"):
                if not places:
                    raise SourceFault(f"{place_of(drive)}: it stands on no track")
                shoes[drive].append(component)
            else:
                self._station.drop("blades that stand at no turnout of the track", place_of(drive))
        for drive, own in shoes.items():
            for part, shoe in zip(_parts(len(own), drive), own, strict=False):
                name = Named(id_of(drive), named(drive).name, part=part, origins=(Origin("derailer", id_of(shoe)),))
                spot = self._station.add_spot(name, "derailer", *objects.places(shoe)[0][:2])
                self.driven[name.id].append(spot)
                if shoe.find("Entgleisungsschuh") is None:
                    self._station.assume("a movable bridge, gate or buffer stop is a derailer here", spot)

    def _add_diamond(self, components: list[Element]) -> None:
        """Its sides A and B are a component each."""
        objects = self._objects
        drives = list({objects.referred(each, "W_Kr_Gsp_Element"): None for each in components})
        name = commonprefix([named(drive).name or "" for drive in drives]).rstrip(" -_./")
        is_in_slip = any(drive in self._nodes for drive in drives)
        origins = tuple(Origin("turnout or crossing", id_of(each)) for each in components)
        diamond = Named(id_of(components[0]), f"{name}x" if name and is_in_slip else name, origins=origins)
        tracks = {self._track_at(edge, at): (edge, at) for each in components for edge, at, _ in objects.places(each)}
        if tracks and all(edge in self.inside_slips for edge, _ in tracks.values()):
            self._station.leave_out("the diamond inside a double slip, whose turnouts stand for it", diamond)
        elif len(tracks) == 2:
            self._station.add_diamond(diamond, *tracks.values())
        else:
            raise SourceFault(f"{place_of(drives[0])}: the diamond stands on {len(tracks)} tracks, and needs 2")
        if any(text(each, "Elektrischer_Antrieb_Anzahl") not in ("", "0") for each in components):
            self._station.drop(MOVABLE_DIAMOND, diamond)

    def _track_at(self, edge: Edge, position: float) -> Edge | str:
        """Two edges that meet at the place are one track."""
        tip = Tip(edge, position > edge.metres / 2)
        node = self._objects.node_at[tip]
        is_joined = abs(tip.position - position) <= model.TOLERANCE and len(self._objects.tips_at[node]) == 2
        return node if is_joined else edge

    def _read_drive(self, drive: Element) -> None:
        own = self.driven[id_of(drive)]
        for one, other in pairwise(own):
            if isinstance(one, Switch) and isinstance(other, Switch):  # the drive's left is the left of both
                self._station.couplings.append(Coupling(one, other, one.hand != other.hand))
            else:
                self._station.couplings.append(Coupling(one, other, None))
        for element in own:
            if isinstance(element, Switch) and (side := _fixed_side(drive)):
                self._station.lock(element, self.position(element, side))
            elif position := _DERAILER_POSITIONS.get(text(drive, "Gleissperre_Betriebsart")):
                self._station.lock(element, position)
            elif (how := text(drive, "W_Kr_Gsp_Stellart")) in _NO_DRIVE or how.startswith("stillgelegt"):
                self._station.warn_of_no_drive(element)

    def _node_under(self, places: list[tuple[Edge, float, str]]) -> str | None:
        tips = [Tip(edge, position > edge.metres / 2) for edge, position, _ in places]
        near = [tip for tip, place in zip(tips, places, strict=True) if abs(tip.position - place[1]) <= model.TOLERANCE]
        nodes = {self._objects.node_at[tip] for tip in near}
        return next(iter(nodes)) if len(nodes) == 1 and set(self._legs(*nodes)) & set(BRANCHES) else None

    def _legs(self, node: str) -> dict[str, Tip]:
        return {self._objects.joined_as[tip]: tip for tip in self._objects.tips_at[node]}

    def _reached(self, drive: Element) -> list[str]:
        """The nodes that a drive's left and right lead to, if it has two pairs of blades that agree in that."""
        legs = [self._legs(node) for node in self._nodes[drive]]
        if len(legs) != 2 or any(len(own) != 3 or own.keys() != {"Spitze", *BRANCHES} for own in legs):
            return []
        one, other = ([self._objects.node_at[own[side].opposite] for side in BRANCHES] for own in legs)
        return one if one == other else []

    def _add_double_slips(self) -> None:
        """Four nodes become two turnouts toe to toe. Each drive chooses between the tracks at the far end."""
        drives = {frozenset(nodes): drive for drive, nodes in self._nodes.items()}
        for first, nodes in self._nodes.items():
            second = drives.get(frozenset(self._reached(first)))
            if second is None or set(self._reached(second)) != set(nodes) or nodes.keys() & self.at_node:
                continue
            inner = [self._legs(node)[side].edge for node in nodes for side in BRANCHES]
            self.inside_slips.update(inner)
            self._station.edges[:] = [edge for edge in self._station.edges if edge not in inner]
            between = self._station.add_edge(id_of(first), 0)
            for drive, toe in ((first, between.start), (second, between.end)):
                legs = {"Spitze": toe}
                for side, node in zip(BRANCHES, self._reached(drive), strict=True):
                    half = self._station.add_edge(id_of(drive), sum(edge.metres for edge in inner) / 8)
                    self._station.links.append((half.end, self._legs(node)["Spitze"]))
                    legs[side] = half.start
                self._add_switch(drive, None, legs, list(self._nodes[drive]))

    def _add_other_nodes(self) -> None:
        for node, tips in self._objects.tips_at.items():
            legs = self._legs(node)
            is_turnout = bool(legs.keys() & set(BRANCHES))
            if not (len(legs) == len(tips) and legs.keys() <= {"Spitze", *BRANCHES} if is_turnout else len(tips) <= 2):
                raise SourceFault(
                    f"TOP_Knoten {quoted(node)}: its {len(tips)} edges form neither a turnout nor plain track"
                )
            if is_turnout and node not in self.at_node:
                self._add_switch(Element("TOP_Knoten"), None, legs, [node])
            elif not is_turnout and tips[1:]:
                self._station.links.append((tips[0], tips[1]))

    def _add_switch(
        self, drive: Element, blades: Element | None, legs: dict[str, Tip], nodes: list[str], part: str = ""
    ) -> None:
        normal, guess = _fixed_side(drive) or text(drive, "Weiche_Vorzugslage"), ""
        if normal not in ("links", "rechts"):
            normal, guess = _faster(None if part else blades)  # blades on one drive must agree in their sides
        sides = BRANCHES if normal == "links" else BRANCHES[::-1]
        names = dict(zip(("Spitze", *sides), ("toe", "normal", "reverse"), strict=True))
        own = {names[word]: tip for word, tip in legs.items() if word in names}
        origins = tuple(Origin("turnout or crossing", node) for node in nodes)
        hand: Hand = "right" if normal == "links" else "left"
        switch = Switch(id_of(drive) or nodes[0], named(drive).name, part=part, origins=origins, legs=own, hand=hand)
        if guess:
            self._station.assume(f"no position is preferred, so the {guess} leg is normal", switch)
        self._station.switches.append(switch)
        self.at_node.update(dict.fromkeys(nodes, switch))
        if id_of(drive):
            self.driven[id_of(drive)].append(switch)


def _fixed_side(drive: Element) -> str:
    sides = text(drive, "W_Kr_Gsp_Stellart").removeprefix("stillgelegt_"), text(drive, "Weiche_Betriebsart")
    return next((side for side in sides if side in ("links", "rechts")), "")


def _parts(count: int, drive: Element) -> str | list[str]:
    if count > len(ascii_lowercase):
        raise SourceFault(f"{place_of(drive)}: it drives {count} components, which is too many")
    return ascii_lowercase if count > 1 else [""]


def _faster(blades: Element | None) -> tuple[str, str]:
    speeds = [] if blades is None else [speed for side in "LR" for speed in texts(blades, f"Geschwindigkeit_{side}")]
    if len(speeds) == 2 and all(speed.isdecimal() for speed in speeds) and speeds[0] != speeds[1]:
        return "links" if float(speeds[0]) > float(speeds[1]) else "rechts", "faster"
    return "links", "left"
