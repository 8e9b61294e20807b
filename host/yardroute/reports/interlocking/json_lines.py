"""The table as JSON Lines, for programs."""

import json
from typing import Any

from yardroute.reports.interlocking.confirm import question_of
from yardroute.reports.interlocking.hostile import Hostile
from yardroute.reports.interlocking.table import InterlockingTable, Row


def jsonl_bytes(table: InterlockingTable, table_id: str) -> bytes:
    records = (_record(row, table) | {"table": table_id} for row in table.rows())
    return b"".join(json.dumps(record, ensure_ascii=False).encode() + b"\n" for record in records)


def _record(row: Row, table: InterlockingTable) -> dict[str, Any]:
    way = row.way
    move = {"kind": way.kind, "from": way.start, "to": way.end}
    return {
        "number": row.number,
        **move,
        "named": way.named,
        "basic": row.options is None,
        "request": {**move, "direct": True, **(row.options or {})},
        "path": way.path,
        "length": row.length,
        "passed": way.passed,
        "points": way.demands,
        "driven": row.driven,
        "sections": way.sections,
        "fouling": [{"section": name, "if": dict([lying] if lying else [])} for name, lying in way.fouling_beside],
        "hostile": [_hostile(each) for each in row.hostile],
        "opposing": dict.fromkeys(row.opposing, way.sections[-1]) if row.opposing else {},
        "conflicts": {relation: rows.row_numbers for relation, rows in row.relations._asdict().items()},
        "complete": not table.shortened,
        "more_alternatives": question_of(way) in table.shortened,
    }


def _hostile(each: Hostile) -> dict[str, Any]:
    condition = {"passing": dict([each.passing])} if each.passing else {"rows": each.rows} if each.rows else None
    return {"signal": each.signal, "kind": each.kind, **(condition or {})}
