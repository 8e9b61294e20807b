"""A yard as the files a user would hand in."""

import csv
import json
from pathlib import Path

from yardroute.importers.writer import COLUMNS, rules_text, sheet_row
from yardroute.yard.model import Yard


def write_yard(yard: Yard, path: Path) -> Path:
    """Writes the sheet to `path`, which it returns, and the rules beside it."""
    rows = [COLUMNS, *(sheet_row(yard, track) for track in yard.tracks)]
    if not yard.has_legs:
        codes = {"turnout": "2", "from_type": "from_type", "to_type": "to_type"}
        rows = [[row[0], codes.get(row[1], "1"), row[3], codes.get(row[4], "1"), row[6]] for row in rows]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    path.with_suffix(".toml").write_text(rules_text(yard.rules) + _never_meet(yard), encoding="utf-8")
    return path


def _never_meet(yard: Yard) -> str:
    """No importer writes this rule."""
    return "".join(
        f"[[never_meet]]\ntrack = {json.dumps(rule.track)}\nother = {json.dumps(rule.other)}\n"
        for rule in yard.rules.never_meet
    )
