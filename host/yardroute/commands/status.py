"""`yardroute status`."""

import json
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import click

from yardroute.commands.options import Line, line_options
from yardroute.line.statuses import NO_MEMORY

_TROUBLE = {
    "no_table": "none: use `yardroute flash`",
    "bad_table": "DAMAGED, so routes are refused: use `yardroute flash` or `yardroute rollback`",
    "too_big": "TOO BIG for the board's capacity, so routes are refused: deploy a larger capacity, or flash another",
}
_CAUSES = {"flash": "flashed", "rollback": "rolled back", "found_at_boot": "found at boot"}


@click.command("status")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
@line_options
def command(as_json: bool, line: Line) -> None:
    """Show a board's firmware, tables and counters."""
    with line.connect() as client:
        status = client.status()
    if as_json:
        click.echo(json.dumps(status, ensure_ascii=False))
        return
    rows = {
        "firmware": f"{status['firmware']}, protocol {status['protocol']}",
        "flashing": "allowed" if status["writable"] else "locked by the write-enable key switch",
        "secret key": f"yes; refused since boot: {status['refused_attempts']}" if status["has_key"] else "none",
        "capacity": f"{status['capacity']:,} bytes",
        "uptime": timedelta(seconds=status["uptime_s"]),
        "reset cause": status["reset_cause"].replace("_", " "),
        "free heap": f"{status['free_heap']:,} bytes",
        "worst answer": f"{status['worst_answer_ms']} ms",
    } | {name.replace("_", " "): count for name, count in status["counters"].items()}
    click.echo(describe_tables(status))
    click.echo(_columns(rows))
    if status["has_key"]:
        click.echo(f"The last changes of the table, newest first. This is boot {status['boot']}.")
    for change in reversed(status["changes"]):
        when = f"boot {change['boot']} at {timedelta(seconds=change['uptime_s'])}"
        click.echo(f"  {change['table']}  SHA-256 {change['sha256'][:16]}  {when}, {_CAUSES.get(change['cause'], '?')}")


def describe_tables(status: Mapping[str, Any]) -> str:
    rows = {"yard": status["name"], "revision": status["revision"]}
    trouble = _TROUBLE.get(status["state"]) if status["capacity"] else f"NONE can be loaded. {NO_MEMORY}"
    rows |= {"table": status["table"] or trouble, "spare": status["spare"] or "none"}
    return _columns({label: text for label, text in rows.items() if text})


def _columns(rows: Mapping[str, object]) -> str:
    return "\n".join(f"{label:<15}{value}" for label, value in rows.items())
