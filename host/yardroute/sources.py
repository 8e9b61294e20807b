"""What a YARD argument names: a sheet, a built table or a shipped example."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from yardfw.base import layout
from yardroute import shipped
from yardroute.compiler import compile_yard, recover_yard
from yardroute.compiler.pins import check_pins
from yardroute.compiler.tables import id_of
from yardroute.errors import InputError
from yardroute.readers.reader import read_yard
from yardroute.readers.scissors import doubts_of_table
from yardroute.readers.text import read_bytes
from yardroute.yard.findings import listed
from yardroute.yard.limits import MAX_SHEET_BYTES
from yardroute.yard.model import Yard


@dataclass(frozen=True)
class Source:
    yard: Yard
    table: bytes
    from_sheet: bool

    @property
    def table_id(self) -> str:
        return f"{id_of(self.table):08x}"


def build(yard: str | Path, *, encoding: str | None = None) -> bytes:
    """The table of a sheet, a built table or a shipped example. Raises InputError with every fault in it."""
    return load(yard, encoding).table


def load(spec: str | Path, encoding: str | None = None) -> Source:
    path = _locate(spec)
    if os.path.isfile(path):  # a pipe can be read only once
        data = read_bytes(path, MAX_SHEET_BYTES)
        if data.startswith(layout.MAGIC) or path.suffix.lower() == ".yrt":
            yard = recover_yard(data, str(path))
            warnings = tuple(f"{path}: {doubt}" for doubt in doubts_of_table(yard))
            return Source(replace(yard, files=(path,), warnings=warnings), data, from_sheet=False)
    yard = read_yard(path, encoding)
    table = compile_yard(yard)
    check_pins(yard, table)
    return Source(yard, table, from_sheet=True)


def _locate(spec: str | Path) -> Path:
    examples = {path.stem: path for path in sorted(shipped.YARDS.glob("*.csv"))}
    if str(spec) in examples and not os.path.isfile(spec):
        return examples[str(spec)]
    if not os.path.lexists(spec):
        raise InputError(f"{spec}: no such file, and no such example. The examples are {listed(examples)}.")
    return Path(spec)
