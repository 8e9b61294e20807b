"""What is in doubt about a yard beyond what its reader saw: it takes the yard's routes or its plan to find."""

from yardroute.plan.crossings import open_crossings
from yardroute.plan.layout import draw_unfolded
from yardroute.plan.shapes import Plan
from yardroute.reports.interlocking.unguarded import unguarded_pairs
from yardroute.yard.links import Links
from yardroute.yard.model import Yard
from yardroute.yard.scissors import open_scissors


def further_warnings(yard: Yard) -> list[str]:
    return [*_located(yard, unguarded_pairs(yard)), *crossing_warnings(draw_unfolded(yard))]


def crossing_warnings(plan: Plan) -> list[str]:
    yard, links = plan.yard, Links(plan.yard)
    warned_of = {frozenset(crossing) for scissors in open_scissors(links) for crossing in scissors.crossings}
    mend = "mark them as a diamond" if yard.has_legs else "give the yard legs and sections"
    warnings = [
        f"the tracks {crossing.in_words} cross in the drawing, and no section or rule keeps routes over them apart. "
        f"If these or others near them cross on the ground, {mend}. If these do not meet, add the rule "
        f"{crossing.as_rule}."
        for crossing in open_crossings(links, plan)
        if frozenset(crossing) not in warned_of
    ]
    return _located(yard, warnings)


def _located(yard: Yard, warnings: list[str]) -> list[str]:
    return [f"{yard.files[0]}: {warning}" for warning in warnings]
