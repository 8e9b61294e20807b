"""Gives a scissors crossover the protection that its yard leaves out, and says what is left in doubt."""

from collections.abc import Iterator
from dataclasses import replace

from yardroute.readers.sheet import Sheet
from yardroute.yard.crossings import Crossing, Guards
from yardroute.yard.findings import Findings, listed
from yardroute.yard.links import Links
from yardroute.yard.model import Yard
from yardroute.yard.scissors import Scissors, open_scissors, protection_of

_MEND = "Give both tracks one section where they cross"


def protect_scissors(links: Links, sheet: Sheet, findings: Findings) -> Yard:
    yard, guards = links.yard, Guards(links)
    derived = []
    doubtful = open_scissors(links)
    for scissors in doubtful:
        if scissors.diagonals and (rules := protection_of(scissors.diagonals, guards)):
            derived += rules
            findings.note(
                _row(scissors, sheet),
                f"{_unguarded(scissors, scissors.diagonals)} Protection is added: each demands the other's turnouts "
                f"normal. {_unless_apart(scissors.diagonals)}",
            )
    if derived:
        yard = replace(yard, rules=replace(yard.rules, protect=tuple(dict.fromkeys((*yard.rules.protect, *derived)))))
        links = Links(yard)
        guards, doubtful = Guards(links), open_scissors(links)
    for scissors in doubtful:
        findings.warn(_row(scissors, sheet), _doubt(scissors, guards, yard))
    return yard


def doubts_of_table(yard: Yard) -> Iterator[str]:
    """A built table must keep its id, so nothing is added to it."""
    links = Links(yard)
    guards = Guards(links)
    for scissors in open_scissors(links):
        if scissors.diagonals:
            doubt = f"{_unguarded(scissors, scissors.diagonals)} A board with this table can grant both at once."
        else:
            doubt = _untold(scissors)
        mend = "Build the table again from its sheet"
        if scissors.diagonals and protection_of(scissors.diagonals, guards):
            mend += ", which adds the protection"
        yield f"{doubt} {mend}. If the sheet's rules say never_meet here, the table is right: it cannot hold that rule."


def _doubt(scissors: Scissors, guards: Guards, yard: Yard) -> str:
    if diagonals := scissors.diagonals:
        why = (
            "a route can stay between two signals on one of them"
            if protection_of(diagonals, guards)
            else "the rules set both reverse together"
        )
        return (
            f"the tracks {diagonals.in_words} cross in a scissors crossover, and no protection can keep them apart: "
            f"{why}. A board can grant both at once. {_MEND}. {_unless_apart(diagonals)}"
        )
    mend = f"{_MEND}, or a protect rule" if yard.has_legs else "Give the yard legs and sections"
    still_open = [crossing for crossing in scissors.crossings if guards.is_open(crossing)]
    return (
        f"{_untold(scissors)} A board can grant both at once. {mend}. "
        f"For each two that do not meet, add a rule like {still_open[0].as_rule}."
    )


def _unguarded(scissors: Scissors, diagonals: Crossing) -> str:
    return (
        f"turnouts {listed(scissors.turnouts)} form a scissors crossover, and no section or rule keeps its diagonals "
        f"{diagonals.in_words} apart."
    )


def _untold(scissors: Scissors) -> str:
    one, other = sorted(crossing.in_words for crossing in scissors.crossings)
    return (
        f"turnouts {listed(scissors.turnouts)} are joined like a scissors crossover, but the legs do not tell which "
        f"two tracks cross: {one}, or {other}."
    )


def _unless_apart(diagonals: Crossing) -> str:
    return f"If they do not meet, as at a flyover, add the rule {diagonals.as_rule}."


def _row(scissors: Scissors, sheet: Sheet) -> int:
    return min(sheet.element_rows[name] for name in scissors.turnouts)
