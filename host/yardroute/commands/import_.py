"""`yardroute import`."""

import os
import tempfile
from pathlib import Path

import click

from yardroute.client import Client
from yardroute.compiler import compile_yard
from yardroute.errors import InputError
from yardroute.files import check_replaceable, write_whole
from yardroute.importers.accounts import settle
from yardroute.importers.assembly import Assembly, assemble
from yardroute.importers.census import take_census
from yardroute.importers.conflicts import compare_conflicts
from yardroute.importers.formats import read_station
from yardroute.importers.notes import as_comments, note_lines, printable, row_notes
from yardroute.importers.published import Outcome, reproduce
from yardroute.importers.source_text import read_text
from yardroute.importers.station import SourceFault, Station
from yardroute.importers.writer import COLUMNS, rules_text, sheet_row
from yardroute.reports.spreadsheets import csv_bytes
from yardroute.simulator import Simulator
from yardroute.sources import load
from yardroute.yard.model import Yard

_MOST_NAMES_SHOWN = 8


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="YARD.csv")
@click.option("--force", is_flag=True, help="Replace the sheet and its rules if they exist.")
def command(file: Path, output: Path, force: bool) -> None:
    """Make a yard of a railML, PlanPro or RailJSON file."""
    rules_path = _check_outputs(file, output, force)
    try:
        _import(file, output, rules_path)
    except SourceFault as fault:
        raise InputError(f"{file}: {printable(str(fault))}.") from None


def _import(file: Path, output: Path, rules_path: Path) -> None:
    text = read_text(file)
    station = read_station(text)
    assembly = assemble(station)
    yard = assembly.yard
    rows = zip(yard.tracks, row_notes(station, assembly), strict=True)
    sheet = csv_bytes((*COLUMNS, "note"), ([*sheet_row(yard, track), note] for track, note in rows))
    written, _ = _read_back(file, output, sheet, rules_text(yard.rules))
    outcome = _check_routes(station, assembly) if station.routes else Outcome(yard)
    accounts = settle(take_census(text), station, assembly.names, written, [*outcome.replies, *outcome.failures])
    verdict = [accounts, *_verdict(station, outcome)]
    head = f"Imported from {file.name} ({station.format}). Review these notes before the yard is used."
    rules = f"{as_comments([head, *note_lines(station, assembly), *verdict])}\n{rules_text(outcome.yard.rules)}"
    _, warnings = _read_back(file, output, sheet, rules)
    write_whole(rules_path, rules.encode())  # first, since a sheet without its rules would pass for a whole yard
    write_whole(output, sheet)

    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
    click.echo(f"Read {file} as {station.format}: {len(yard.elements):,} elements and {len(yard.tracks):,} tracks.")
    for line in note_lines(station, assembly, _MOST_NAMES_SHOWN):
        click.echo(line)
    click.echo(f"Wrote {output} and {rules_path}, which begins with these notes in full.")
    for line in verdict:
        click.echo(printable(line))


def _check_outputs(file: Path, output: Path, force: bool) -> Path:
    if output.suffix.lower() != ".csv":
        raise InputError(f"{output}: the sheet is a CSV file. Give a name that ends in .csv.")
    rules = output.with_suffix(".toml")
    for path in filter(os.path.lexists, (output, rules, output.with_suffix(".TOML"))):
        if path.is_dir() or (path.exists() and file.exists() and path.samefile(file)):
            raise InputError(f"{path}: this is {'a folder' if path.is_dir() else 'the source'}. Give another name.")
        if not force:
            raise InputError(f"{path}: it exists already. Give another name, or --force to replace sheet and rules.")
        check_replaceable(path, None)  # now, or the rules could be written and the sheet then refused
    return rules


def _read_back(file: Path, output: Path, sheet: bytes, rules: str) -> tuple[Yard, list[str]]:
    """Nothing is written that would not build. Returns the yard, and the warnings that building gives."""
    with tempfile.TemporaryDirectory(prefix="yardroute-") as folder:
        draft = Path(folder, "yard.csv")
        draft.write_bytes(sheet)
        draft.with_suffix(".toml").write_text(rules, encoding="utf-8")

        def renamed(message: str) -> str:
            return message.replace(str(draft.with_suffix("")), str(output.with_suffix("")))

        try:
            yard = load(draft).yard
        except InputError as error:
            head = f"{file}: the yard made of it would not build, so nothing was written:"
            raise InputError(head, *map(renamed, error.faults)) from None
        return yard, list(map(renamed, yard.warnings))


def _check_routes(station: Station, assembly: Assembly) -> Outcome:
    with Simulator(compile_yard(assembly.yard)) as simulator, Client(simulator.port) as board:
        click.echo(f"Simulating a board on {simulator.description}.", err=True)
        return reproduce(station, assembly, board)


def _verdict(station: Station, outcome: Outcome) -> list[str]:
    if not station.routes:
        return []
    return [
        *(compare_conflicts(station.conflicts, outcome) if station.conflicts else ()),
        *(f"not reproduced: {failure}." for failure in outcome.failures.values()),
        f"{len(outcome.replies)} of {len(station.routes)} published routes reproduced.",
    ]
