"""What the route in a board's reply locks and needs clear."""

from functools import cached_property
from typing import Any

from yardroute.plan.crossings import open_crossings
from yardroute.plan.shapes import Plan
from yardroute.plan.trace import route_tracks
from yardroute.reports.interlocking.conflicts import Claims, crossings_by_track, needs_a_section
from yardroute.reports.interlocking.fouling import FoulingCheck, FoulingChecks
from yardroute.yard.crossings import Crossing
from yardroute.yard.links import Links
from yardroute.yard.model import KINDS, Track
from yardroute.yard.plain_track import PlainTrack
from yardroute.yard.scissors import open_diagonals


class ReplyClaims:
    def __init__(self, plan: Plan) -> None:
        self.yard = plan.yard
        self._plan = plan

    def of(self, reply: Any) -> Claims:
        tracks = [self._plan.tracks[number] for number in route_tracks(self._plan, reply)]
        return Claims(
            KINDS[KINDS.index(reply["kind"])],
            {point["name"]: point["position"] for point in reply["points"] if point["position"]},
            tuple(reply["sections"]),
            tuple(track for track in tracks if needs_a_section(self.yard, track)),
            tuple(crossing for track in tracks for crossing in self._crossings.get(track, ())),
            tuple(self.fouling(reply)),
        )

    def fouling(self, reply: Any) -> dict[FoulingCheck, str]:
        return self._checks.of({p["name"]: p["position"] for p in reply["points"] if p["role"] == "passed"})

    @cached_property
    def _checks(self) -> FoulingChecks:
        return FoulingChecks(self.yard, PlainTrack(self.yard))

    @cached_property
    def _crossings(self) -> dict[Track, list[Crossing]]:
        """Whatever the table knows, the viewer must not show two trains across each other."""
        links = Links(self.yard)
        return crossings_by_track([*open_diagonals(links), *open_crossings(links, self._plan)])
