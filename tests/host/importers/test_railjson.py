"""RailJSON, and through it what all formats share: junctions, sections, names and published routes."""

import csv
import uuid

import pytest

from tests.host.importers.conftest import case


def track(id, length=100, *course):
    return {"id": id, "length": length, "geo": {"coordinates": list(course)}}


def switch(id, kind, **ports):
    """A port is a track's id, with > after it for its end or before it for its beginning."""
    tips = {
        port: {"track": at.strip(">"), "endpoint": "END" if at[-1] == ">" else "BEGIN"} for port, at in ports.items()
    }
    return {"id": id, "switch_type": kind, "ports": tips}


def spot(id, on, position, direction="START_TO_STOP"):
    return {"id": id, "track": on, "position": position, "direction": direction}


def route(id, start, end, **switches):
    entry, goal = ({"type": "Detector" if name[0] == "D" else "BufferStop", "id": name} for name in (start, end))
    direction = {"entry_point_direction": "START_TO_STOP"}
    return {"id": id, "entry_point": entry, "exit_point": goal, **direction, "switches_directions": switches}


def passing_loop(*routes):
    return {
        "track_sections": [
            track("west", 500),
            track("main", 300, [0, 0], [3, 0]),
            track("loop", 340, [0, 0], [1, 1], [2, 1], [3, 0]),
            track("east", 500),
        ],
        "switches": [
            switch("1", "point_switch", A="west>", B1=">main", B2=">loop"),
            switch("2", "point_switch", A=">east", B1="main>", B2="loop>"),
        ],
        "detectors": [spot("DA", "west", 420), spot("DB", "east", 220)],
        "signals": [spot("A", "west", 400), spot("B", "east", 200)],
        "buffer_stops": [spot("W", "west", 0), spot("E", "east", 450)],
        "routes": list(routes),
        "speed_sections": [{}],
    }


def junction(kind):
    names = ("a1", "a2", "b1", "b2")
    return {
        "track_sections": [track(name) for name in names],
        "switches": [switch("K", kind, A1="a1>", A2="a2>", B1=">b1", B2=">b2")],
        "buffer_stops": [spot(name.upper(), name, 100 * (name[0] == "b")) for name in names],
        "detectors": [spot(f"D{name}", name, 50) for name in names],
    }


def test_a_loop_has_its_legs_hands_lengths_and_sections(imported):
    result = imported(passing_loop(route("in", "W", "DA"), route("on", "DA", "DB", **{"1": "A_B1", "2": "A_B1"})))
    assert result.report.endswith("2 of 2 published routes reproduced.\n")
    assert dict(result.yard.rules.hands) == {"1": "left", "2": "right"}
    assert result.passed("A", "B") == {"1": "normal", "2": "normal"} and result.passed("B", "A") is None
    reply = result.route("W", "E")
    assert (reply["length"], len(reply["sections"])) == (1250, 3)
    assert result.noted("calls no leg normal") == ["1", "2"]
    assert result.noted("behind a buffer stop") == ["east"]
    assert result.noted("do not hold") == ["speed_sections (1)"]


def test_the_notes_stay_in_both_files(imported):
    result = imported(passing_loop())
    assert "# assumed: RailJSON calls no leg normal" in result.sheet.with_suffix(".toml").read_text("utf-8")
    rows = list(csv.DictReader(result.sheet.read_text("utf-8-sig").splitlines()))
    assert ["calls no leg normal" in row["note"] for row in rows] == [row["from_leg"] == "normal" for row in rows]


def test_a_published_route_that_is_not_the_cheapest_is_pinned(imported):
    result = imported(passing_loop(route("long", "DA", "DB", **{"1": "A_B2", "2": "A_B2"})) | loop_with_detector())
    assert result.passed("A", "B") == {"1": "reverse", "2": "reverse"}
    assert [pin.via for pin in result.yard.rules.pins] == [("DL",)]


def loop_with_detector():
    return {"detectors": [*passing_loop()["detectors"], spot("DL", "loop", 100)]}


def test_the_second_route_between_two_signals_is_a_variant(imported):
    routes = (route(leg, "DA", "DB", **{"1": leg, "2": leg}) for leg in ("A_B2", "A_B1"))
    result = imported(passing_loop(*routes) | loop_with_detector())
    assert (result.noted("variants"), result.yard.rules.pins) == (["A_B2 via DL"], ())
    assert "2 of 2 published" in result.report


def chain_of_loops(*legs):
    """Six loops in a row, and for each leg a route that takes it everywhere. B2 is the longer."""
    source = {"track_sections": [track("t0")], "switches": [], "detectors": [], "routes": []}
    for n in range(6):
        source["track_sections"] += [track(f"main{n}"), track(f"loop{n}", 120), track(f"t{n + 1}")]
        source["switches"] += [
            switch(f"in{n}", "point_switch", A=f"t{n}>", B1=f">main{n}", B2=f">loop{n}"),
            switch(f"out{n}", "point_switch", A=f">t{n + 1}", B1=f"main{n}>", B2=f"loop{n}>"),
        ]
        source["detectors"].append(spot(f"D{n}", f"loop{n}", 50))
    for leg in legs:
        source["routes"].append(route(leg, "W", "E", **{each["id"]: leg for each in source["switches"]}))
    return source | {"buffer_stops": [spot("W", "t0", 0), spot("E", "t6", 100)]}


@pytest.mark.parametrize(("legs", "note"), [(["A_B2"], "no pin fits"), (["A_B1", "A_B2"], "no four vias fit")])
def test_a_route_that_needs_six_vias_is_checked_with_its_turnouts_held(imported, legs, note):
    result = imported(chain_of_loops(*legs))
    assert result.report.endswith(f"{len(legs)} of {len(legs)} published routes reproduced.\n")
    assert (result.noted(note), result.yard.rules.pins) == (["A_B2"], ())


def test_routes_that_cannot_be_reproduced_are_listed(imported):
    broken = route("broken", "DA", "DB", **{"1": "A_B1", "2": "A_B2"})
    unguarded = route("unguarded", "DA", "DL", **{"1": "A_B2"})
    result = imported(passing_loop(broken, unguarded, route("lost", "DA", "DX")) | loop_with_detector())
    assert [line.split(":")[1].strip() for line in result.report.splitlines()[-4:-1]] == ["broken", "unguarded", "lost"]
    assert result.report.endswith("0 of 3 published routes reproduced.\n")


@pytest.mark.parametrize(
    ("kind", "ways"),
    [
        ("crossing", {"A1 B1": 0, "A2 B2": 0}),
        ("single_slip_switch", {"A1 B1": 1, "A2 B2": 1, "A1 B2": 2}),
        ("double_slip_switch", {"A1 B1": 2, "A2 B2": 2, "A1 B2": 2, "A2 B1": 2}),
    ],
)
def test_a_junction_allows_its_ways_and_no_others_and_they_share_a_section(imported, kind, ways):
    result = imported(junction(kind))
    ends = ["A1", "A2", "B1", "B2"]
    replies = {f"{a} {b}": result.route(a, b) for a in ends for b in ends if a < b}
    found = {way: reply for way, reply in replies.items() if reply["status"] == "ok"}
    assert {way: reply["turnouts"] for way, reply in found.items()} == ways
    assert len(set.intersection(*(set(reply["sections"]) for reply in found.values()))) == 1


def test_a_diamond_has_a_section_even_without_detectors(imported):
    result = imported(junction("crossing") | {"detectors": []})
    assert result.route("A1", "B1")["sections"] == result.route("A2", "B2")["sections"] != []


def test_a_switch_type_of_the_files_own_can_be_a_three_way_turnout(imported):
    source = junction("three")
    source["extended_switch_types"] = [
        {"id": "three", "groups": {port: [{"src": "A1", "dst": port}] for port in ("B1", "B2", "A2")}}
    ]
    result = imported(source)
    assert [result.passed("A1", end) for end in ("B1", "B2", "A2")] == [
        {"Ka": "normal", "Kb": "normal"},
        {"Ka": "reverse"},
        {"Ka": "normal", "Kb": "reverse"},
    ]


def test_no_route_passes_a_buffer_stop_inside_a_track(imported):
    source = passing_loop()
    source["buffer_stops"].append(spot("M", "main", 100))
    result = imported(source)
    assert result.passed("A", "B") == {"1": "reverse", "2": "reverse"}
    assert {result.yard.elements[name] for name in ("Ma", "Mb")} == {"end"}


def test_signals_at_a_detector_hold_only_the_section_ahead(imported):
    source = passing_loop()
    source["signals"] = [spot("A", "west", 419.99), spot("R", "west", 420.01, "STOP_TO_START")]
    result = imported(source)
    (behind,), (ahead, _) = (result.route(*ends)["sections"] for ends in (("W", "A"), ("A", "E")))
    assert behind != ahead and result.route("R", "W")["sections"] == [behind]


def test_any_name_survives_the_sheet_and_stays_text(imported):
    names = ["=1+1", "@x", "a;=b", "5-Jul", "1.00E+02", "007", "XI", "XⅠ", 'q"\\\n#', "\x1b[2J", "信号", "\ud800", " "]
    names += ["L" * 70 + "1", "L" * 70 + "2", "T1", "end1"]
    signals = [spot(name, "line", 5 * number) for number, name in enumerate(names, 1)]
    result = imported({"track_sections": [track("line")], "signals": signals, "detectors": [spot("D", "line", 98)]})
    assert len(result.yard.signals) == len(names) and {"007", "XI", "信号", "T1", "end1"} <= set(result.yard.signals)
    assert result.yard.elements.keys().isdisjoint(track.section for track in result.yard.tracks)
    cells = [cell for row in csv.reader(result.sheet.read_text("utf-8-sig").splitlines()) for cell in row]
    assert "007\t" in cells and not any(cell.startswith(tuple("=+-@'")) for cell in cells)
    assert "\x1b" not in result.report and "5-Jul to _5-Jul" in result.sheet.with_suffix(".toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"signals": [spot("A", "nowhere", 1)]}, 'signals "A": it refers to the track section "nowhere"'),
        ({"signals": [spot("A", "west", 900)]}, "outside the 500 m"),
        ({"signals": [spot("A", "west", float("nan"))]}, "not a number"),
        ({"signals": [spot("A", "west", 1, "UP")]}, 'direction is "UP"'),
        ({"signals": [7]}, 'signals entry 1: "id" is missing'),
        ({"track_sections": [track("a"), track("a")]}, "the id is used twice"),
        ({"track_sections": [track("a", -1)]}, "its length of -1 m"),
        ({"switches": [switch(n, "link", A="west>", B=f">{n}") for n in ("main", "loop")]}, "joined to two things"),
    ],
)
def test_a_fault_is_named(refusal, change, cause):
    assert cause in refusal(passing_loop() | change)


def test_a_guid_gives_way_to_a_short_name_and_the_rules_say_which(imported):
    source = junction("crossing")
    source["signals"] = [spot("sig1", "a1", 5), spot("", "a1", 10)]
    for item in (*source["switches"], *source["detectors"], source["signals"][1]):
        item["id"] = str(uuid.uuid5(uuid.NAMESPACE_OID, item["id"]))
    result = imported(source)
    assert set(result.yard.elements) == {"A1", "A2", "B1", "B2", "sig1", "sig2", "j1", "j2a", "j2b", "j3", "j4", "j5"}
    assert f"sig2 is {source['signals'][1]['id']}" in result.noted("only a GUID")


def test_a_signal_may_share_its_place_with_a_detector_and_a_buffer_stop(imported):
    assert imported(case("signal-at-buffer.json")).report.endswith("2 of 2 published routes reproduced.\n")


def test_a_distant_signal_is_dropped_and_a_loading_gauge_reported(imported):
    source = passing_loop(route("in", "W", "DA"))
    source["signals"].append(spot("V", "west", 410) | {"logical_signals": [{"settings": {"distant": "true"}}]})
    source["track_sections"][1]["loading_gauge_limits"] = [{"category": "G1"}]
    result = imported(source)
    assert (result.yard.signals, result.noted("distant signals")) == (["A", "B"], ["V"])
    assert result.noted("will not check") == ["loading_gauge_limits (1)"]


def test_the_links_of_older_files_join_tracks(imported):
    one, other = switch("", "link", A="a>", B=">b")["ports"].values()
    source = {
        "track_sections": [track("a"), track("b")],
        "track_section_links": [{"id": "ab", "src": one, "dst": other, "navigability": "START_TO_STOP"}],
        "buffer_stops": [spot("A", "a", 0), spot("B", "b", 100)],
    }
    result = imported(source)
    assert (result.route("A", "B")["length"], result.noted("one-way")) == (200, ["ab"])
