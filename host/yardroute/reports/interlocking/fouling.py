"""The sections beside a route that must be clear for it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from yardroute.yard.model import Position, Yard
from yardroute.yard.plain_track import OTHER_POSITION, PlainTrack


class FoulingCheck(NamedTuple):
    """The section must be clear: always, or while a turnout lies in a position."""

    section: str
    lying: tuple[str, Position] | None

    @property
    def unless(self) -> tuple[str, Position] | None:
        return (self.lying[0], OTHER_POSITION[self.lying[1]]) if self.lying else None

    def is_lifted_by(self, demands: Mapping[str, Position]) -> bool:
        return self.unless is not None and self.unless in demands.items()


class FoulingChecks:
    def __init__(self, yard: Yard, track: PlainTrack) -> None:
        self._checks = defaultdict(list)
        for each in map(track.fouling, yard.rules.fouls):
            lying = (each.unless[0], OTHER_POSITION[each.unless[1]]) if each.unless else None
            self._checks[each.turnout, each.position].append(FoulingCheck(each.section, lying))

    def of(self, passed: Mapping[str, Position]) -> dict[FoulingCheck, str]:
        """Each check of a route that passes these turnouts, and the turnout that calls for it."""
        return {check: name for name, position in passed.items() for check in self._checks.get((name, position), ())}
