"""Writes rows so that a spreadsheet shows users' names as the text that they are."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TextIO

from yardroute.errors import InputError
from yardroute.yard.findings import labelled, printable

Row = Sequence[str | float | None]

# Where the list separator is a semicolon, Excel starts a cell after each one too.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@])")
# What Excel may take for a date, time, number or truth value: 5/7, (5), 01, 1E2, MAR1, 5月, TRUE.
_CONVERTIBLE = re.compile(
    r"(?:[\d\s.,:/()%$¥€£+\-年月日]|(?<=[\d\s])(?:e|[ap]m?)|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)+|true|false",
    re.IGNORECASE,
)
_WHOLE_NUMBER = re.compile(r"0|[1-9]\d{0,9}")  # becomes a number, but looks the same
_MAX_ROWS = 1 << 20
_MAX_CELL_LENGTH = 32_767
_NOTES_WIDTH, _LINE_POINTS = 85, 15
_WIDTHS = {"turnouts": 48, "sections": 56, "stages": 24, "path": 90, "note": 18}


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Row], *, for_excel: bool) -> None:
    def guarded(cell: str | float | None) -> str | float | None:
        if not isinstance(cell, str) or not cell:
            return cell
        if for_excel and _CONVERTIBLE.fullmatch(cell) and not _WHOLE_NUMBER.fullmatch(cell):
            cell += "\t"  # unseen, and no date or number ends in one
        return _FORMULA_START.sub("'", cell)

    writer = csv.writer(file, lineterminator="\r\n" if for_excel else "\n")
    writer.writerow(columns)
    writer.writerows([guarded(cell) for cell in row] for row in rows)


def csv_bytes(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    data = io.BytesIO()
    with io.TextIOWrapper(data, encoding="utf-8-sig", newline="") as file:  # Excel knows UTF-8 only by its mark
        write_csv(file, columns, rows, for_excel=True)
        file.flush()
        return data.getvalue()


def check_fits_worksheet(number: int, row: Row) -> None:
    if number > _MAX_ROWS or any(len(str(value)) > _MAX_CELL_LENGTH for value in row):
        raise InputError(
            f"A worksheet holds {_MAX_ROWS:,} rows and {_MAX_CELL_LENGTH:,} characters in a cell, "
            "and this table needs more. Write it as CSV."
        )


def xlsx_bytes(title: str, columns: Sequence[str], rows: Iterable[Row], doubts: Sequence[str] = ()) -> bytes:
    """Warnings and notes get a sheet of their own, so that a program finds only routes on the first."""
    # openpyxl is slow to import.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "D2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_options.gridLines = True
    sheet.oddFooter.center.text = "&A, page &P of &N"
    if doubts:
        sheet.oddFooter.left.text = "Read the notes on the next sheet."
    for number, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(number)].width = _WIDTHS.get(column, 12)
    bold, wrapped, top = Font(bold=True), Alignment(wrap_text=True, vertical="top"), Alignment(vertical="top")
    data = io.BytesIO()
    try:
        for number, row in enumerate(chain([columns], rows), 1):
            check_fits_worksheet(number, row)
            cells = [WriteOnlyCell(sheet, None if value == "" else value) for value in row]
            for cell in cells:
                cell.alignment = wrapped if isinstance(cell.value, str) else top
                if isinstance(cell.value, str):
                    cell.data_type, cell.number_format = "s", "@"  # or openpyxl would store =A1 as a formula
                elif cell.value is not None:
                    cell.number_format = "0.0#####"
                if number == 1:
                    cell.font = bold
            sheet.append(cells)
    except BaseException:
        sheet.close()  # or its half-written stream complains at exit
        raise
    if doubts:
        notes = book.create_sheet(f"{title} notes")
        notes.column_dimensions["A"].width = _NOTES_WIDTH
        notes.page_setup.orientation = "landscape"
        for number, text in enumerate(map(printable, map(labelled, doubts)), 1):
            # Not every program fits a row to wrapped text. Counting bytes allows for wide characters.
            notes.row_dimensions[number].height = _LINE_POINTS * (2 + len(text.encode()) // (0.85 * _NOTES_WIDTH))
            cell = WriteOnlyCell(notes, text)
            cell.alignment = wrapped
            notes.append([cell])
    book.save(data)
    return data.getvalue()
