"""What passing a turnout demands of it and of others."""

from yardroute.yard.model import TURNOUT_TYPES, Position, Yard
from yardroute.yard.plain_track import OTHER_POSITION


def demands_of_passing(yard: Yard) -> dict[tuple[str, Position], dict[str, Position]]:
    """The turnout, its mates and its protection. A position whose demands contradict each other is left out."""
    groups: dict[str, tuple[str, ...]] = {name: (name,) for name, it in yard.elements.items() if it in TURNOUT_TYPES}
    groups |= {name: group for group in yard.rules.pairs for name in group}
    demands = {
        (name, position): [(mate, position) for mate in group]
        for name, group in groups.items()
        for position in OTHER_POSITION.values()
    }
    for rule in yard.rules.protect:
        for name in groups[rule.when]:
            demands[name, rule.when_position] += [(mate, rule.set_position) for mate in groups[rule.set]]
    return {key: dict(each) for key, each in demands.items() if len(dict(each)) == len(set(each))}
