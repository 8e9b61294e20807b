"""A column that could change a route is read, refused or warned of. One that could not is left in peace."""

import pytest

from tests.rigs.yard_files import FIVE, assert_one, case, example, faults, read
from yardroute.yard.findings import Notice
from yardroute.yard.model import Port

PORTS = case("leg-headers-port.csv")
STATION = case("millbrook-closed.csv")
FIVE_ROWS = FIVE + "A,1,1,2,5\n1,2,B,1,5\n1,2,C,1,5\n"


def with_column(sheet, header, *cells):
    lines = sheet.splitlines()
    column = [header, *cells, *[""] * len(lines)]
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, column, strict=False))


def test_ports_are_read_as_legs(tmp_path):
    assert read(tmp_path, PORTS).tracks[0].end == Port("1", "normal")


def test_legs_under_any_other_header_are_refused(tmp_path):
    one, other = faults(tmp_path, PORTS.replace("from_port", "a").replace("to_port", "b"))
    assert 'row 1: column C ("a") holds legs' in one and "column F" in other and "from_leg" in other


def test_legs_in_another_language_are_warned_of(tmp_path):
    sheet = with_column(with_column(FIVE_ROWS, "a", "", "Stamm", "Zweig"), "b", "Spitze")
    assert_one(read(tmp_path, sheet).warnings, 'column F ("a") and column G ("b")', "legs")


@pytest.mark.parametrize("header", ["轨道电路", "轨道区段", "Track circuit"])
def test_sections_are_read_under_their_usual_headers(tmp_path, header):
    yard = read(tmp_path, case("section-header.csv").replace("轨道电路", header))
    assert [track.section for track in yard.tracks] == ["1DG"] * 3


@pytest.mark.parametrize(
    ("sheet", "fragments"),
    [
        (example("textbook.csv").replace("section", "所在"), ("row 1", "column H", "sections", "轨道电路")),
        (STATION.replace("section", "Abschnitt").replace("T\n", "W\n"), ("Abschnitt", "sections")),
        (with_column(FIVE_ROWS, "", "1DG", "1DG", "1DG").partition("\n")[2], ("column F is", "sections")),
        (with_column(STATION, "轨道电路", "1DG", "IG"), ("轨道电路", "column H (section)")),
        (with_column(STATION, "备注", "", "此线封锁"), ("row 3", "封锁", "avoid")),
        (with_column(STATION, "status", "open", "open", "Out of use"), ("row 4", "out of use")),
        (with_column(STATION, "One-way", "no", "yes"), ("row 3", "barred")),
        (with_column(STATION, "双动道岔", "", "102"), ("row 3", "pairs")),
        (with_column(FIVE_ROWS, "说明", "进站信号机", "道岔"), ("说明", "types")),
        (with_column(FIVE_ROWS, "branch", "", "normal", "reverse"), ("branch", "legs")),
        (with_column(FIVE_ROWS, "朝向", "东"), ("朝向", "legs")),
    ],
    ids=lambda value: value[-1] if isinstance(value, tuple) else "",
)
def test_column_that_could_change_a_route_is_warned_of(tmp_path, sheet, fragments):
    warnings = read(tmp_path, sheet, 'exit_signal = "either"').warnings
    assert_one([warning for warning in warnings if not isinstance(warning, Notice)], *fragments)


def test_another_unit_is_refused(tmp_path):
    assert_one(faults(tmp_path, with_column(FIVE_ROWS, "单位", "m", "km", "m")), "column F", "km")


@pytest.mark.parametrize("sheet", [FIVE_ROWS, example("paper.csv"), STATION], ids=["small", "paper", "legs"])
@pytest.mark.parametrize(
    "column",
    [
        ("序号", *map(str, range(1, 40))),
        ("status", *["normal"] * 40),
        ("checked", *"YN" * 20),
        ("side", *["left", "right"] * 20),
        ("起点位置", *["K1+100"] * 40),
        ("from_port", *["COM1"] * 40),
        ("distance", *["7"] * 40),
        ("起点编号", *map(str, range(40))),
        ("unit", *["m"] * 40),
        ("closed", *["no"] * 40),
        ("备注", "2024年大修", "enclosed relay", "repaired", "normal wear"),
    ],
    ids=lambda column: column[0],
)
def test_the_owners_own_column_changes_nothing(tmp_path, sheet, column):
    yard = read(tmp_path, with_column(sheet, *column))
    assert (yard, yard.warnings) == (read(tmp_path, sheet), ())
