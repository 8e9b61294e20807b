"""railML 3's switches and crossings, which follow from the relations between its net elements."""

from collections import defaultdict
from itertools import permutations
from xml.etree.ElementTree import Element

import networkx as nx

from yardroute.importers.junctions import Way, add_junction, choice_between, side_by_rank, switches_of
from yardroute.importers.railml import LEFTNESS, id_of, measure, place_of
from yardroute.importers.railml3_document import Document, reference
from yardroute.importers.railml3_tracks import Tracks
from yardroute.importers.station import (
    JUNCTION_OUT_OF_USE,
    ONE_WAY,
    TOLERANCE,
    Named,
    Setting,
    SourceFault,
    Station,
    Tip,
)
from yardroute.yard.findings import quoted


class Junctions:
    def __init__(self, document: Document, tracks: Tracks, station: Station) -> None:
        self._document, self._tracks, self._station = document, tracks, station
        self.settings: dict[tuple[str, str], Setting] = {}  # by a view's id and left or right
        self._relations: dict[str, Way] = {}
        self._ways: dict[str, Way] = {}  # the relations that can be driven
        for relation in document.root.iterfind(".//netRelations/netRelation"):
            self._read_relation(relation)
        self._add_all()

    def _read_relation(self, relation: Element) -> None:
        if any(reference(relation, f"element{side}") in self._tracks.coarse for side in "AB"):
            return
        id, navigability = id_of(relation), relation.get("navigability", "")
        if id in self._relations:
            raise SourceFault(f"{place_of(relation)}: the id is used twice")
        if navigability not in ("Both", "AB", "BA", "None"):
            raise SourceFault(f"{place_of(relation)}: its navigability {quoted(navigability)} is not known")
        self._relations[id] = self._tip(relation, "A"), self._tip(relation, "B")
        if self._document.is_closed(id):
            self._station.drop("relations that are out of use", id)
        elif navigability != "None":
            self._ways[id] = self._relations[id]
            if navigability != "Both":
                self._station.drop(ONE_WAY, id)

    def _tip(self, relation: Element, side: str) -> Tip:
        edge = self._tracks.edges.find(reference(relation, f"element{side}"), place_of(relation))
        if (position := measure(relation, f"positionOn{side}")) not in (0, 1):
            raise SourceFault(f"{place_of(relation)}: positionOn{side} is {position:g}, and not 0 or 1")
        return Tip(edge, position == 1)

    def _add_all(self) -> None:
        root = self._document.root
        meeting: nx.Graph[Tip] = nx.Graph(list(self._relations.values()))
        devices = [*root.iter("switchIS"), *root.iterfind(".//crossings/crossing")]
        tips = {device: [tip for tip in self._tips_of(device) if tip in meeting] for device in devices}
        for own in tips.values():  # a diamond's two tracks need no relation between them
            nx.add_path(meeting, own)
        place = {tip: index for index, group in enumerate(nx.connected_components(meeting)) for tip in group}
        ways_at: defaultdict[int, dict[str, Way]] = defaultdict(dict)
        for id, way in self._ways.items():
            ways_at[place[way[0]]][id] = way
        devices_at: defaultdict[int, list[Element]] = defaultdict(list)
        for device in sorted(devices, key=lambda device: "belongsToParent" in device.attrib):
            count = len(ways_at.get(place[tips[device][0]], ())) if tips[device] else 0
            if count > 1 or (count and device.tag == "switchIS"):
                devices_at[place[tips[device][0]]].append(device)
            else:
                self._add_without_ways(device)
        for index, ways in ways_at.items():
            self._add(devices_at[index], ways)

    def _add_without_ways(self, device: Element) -> None:
        named, locations = self._document.named(device), self._tracks.spot_locations(device)
        if device.tag == "switchIS":
            self._station.leave_out("switches that stand at no navigable relation", named)
        elif len(locations) == 2:
            self._station.add_diamond(named, *(self._tracks.locate(each, device) for each in locations))
        else:
            self._station.leave_out("crossings without two known tracks, so routes across them do not conflict", named)

    def _tips_of(self, device: Element) -> list[Tip]:
        ids = (branch.get(key, "") for branch in device for key in ("netRelationRef", "ref"))
        if tips := [tip for id in ids for tip in self._relations.get(id, ())]:
            return tips
        places = [self._tracks.locate(each, device) for each in self._tracks.spot_locations(device)]
        tips = [Tip(edge, position > edge.metres / 2) for edge, position in places]
        return [tip for tip, (_, at) in zip(tips, places, strict=True) if abs(tip.position - at) <= TOLERANCE]

    def _add(self, devices: list[Element], ways: dict[str, Way]) -> None:
        """Any device after the first is a part of it, as in a slip."""
        document = self._document
        named = document.named(devices[0]) if devices else Named(min(ways))
        named.origins += tuple(origin for part in devices[1:] for origin in document.named(part).origins)
        if [each for each in devices if document.is_closed(id_of(each))]:
            self._station.leave_out(JUNCTION_OUT_OF_USE, named)
            return
        device = devices[0] if devices else Element("switchIS")
        tips = list({tip: None for way in ways.values() for tip in way})
        branches = self._branches(device)
        sides = {
            view: self._branches(each) or self._branches_of_view(view, tips)
            for each in devices
            for view in document.views[id_of(each)]
        }
        every = (*map(self._branches, devices), *sides.values())
        leftness = {tip: LEFTNESS[side] for each in every for side, tip in each.items()}
        preferred = {own.get(view.get("preferredPosition", "")) for view, own in sides.items()} - {None}
        straight = [
            each.get("netRelationRef")
            for each in device
            if each.tag == "straightBranch" or (each.tag.endswith("Branch") and each.get("radius") in ("0", "0.0"))
        ]
        onward = branches.get(device.get("continueCourse", ""))
        order = sorted(ways, key=lambda id: (-len(preferred & {*ways[id]}), id not in straight, onward not in ways[id]))
        settings = add_junction(self._station, named, [ways[id] for id in order], side_by_rank(leftness))
        for switch in switches_of(settings):
            if switch.legs["normal"] not in preferred:
                leg = "straight" if order[0] in straight else "continuing" if onward else "first"
                self._station.assume(f"no position is preferred, so the {leg} leg is normal", switch)
        for view, own in sides.items():
            for side, other in permutations(own, 2):
                if setting := choice_between(settings, own[side], own[other]):
                    self.settings[id_of(view), side] = setting

    def _branches(self, device: Element) -> dict[str, Tip]:
        """Its left and right relations share the toe."""
        left, right = (
            {*self._relations.get(reference(device, f"{side}Branch", "netRelationRef"), ())} for side in LEFTNESS
        )
        if len(left & right) != 1:
            return {}
        return {side: tip for side, own in (("left", left - right), ("right", right - left)) for tip in own}

    def _branches_of_view(self, view: Element, tips: list[Tip]) -> dict[str, Tip]:
        """A view names a branch by its track, or by its net element."""
        branches = {}
        for side in LEFTNESS:
            id = reference(view, f"branch{side.title()}")
            found = [tip for tip in tips if tip.edge.id in self._tracks.of_track.get(id, [id])]
            if len(found) == 1:
                branches[side] = found[0]
        return branches
