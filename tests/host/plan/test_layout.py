"""The plan's geometry, checked from the finished shapes alone."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product

import pytest

from tests import ROOT
from tests.rigs.plan_yards import five_columns, knot, ladder_yard, renamed
from tests.yardgen import random_yard, realistic_yard
from tests.yardgen.layout import Layout, ahead, behind, normal, plain, reverse, toe
from yardroute.plan import courses
from yardroute.plan.layout import lay_out
from yardroute.plan.svg import render
from yardroute.readers.reader import read_yard
from yardroute.yard.model import Yard

YARDS = ROOT / "yards"


@pytest.fixture(scope="module")
def textbook():
    return read_yard(YARDS / "textbook.csv")


def element_marks(plan):
    return [mark for mark in plan.drawing.marks if mark.type not in ("cut", "diamond")]


def diamonds(plan):
    return [(mark.x, mark.y) for mark in plan.drawing.marks if mark.type == "diamond"]


def places(plan):
    return {mark.name: (mark.x, mark.y) for mark in element_marks(plan)}


def cuts(plan):
    return [mark for mark in plan.drawing.marks if mark.type == "cut"]


def segments(plan):
    return [pair for piece in plan.drawing.pieces for pair in pairwise(piece.points)]


def both_ways(plan):
    return [way for a, b in segments(plan) for way in ((a, b), (b, a))]


def neighbours(things, span):
    """Pairs of things whose x ranges come near each other."""
    near = []
    for thing in sorted(things, key=span):
        near = [other for other in near if span(other)[1] + 10 >= span(thing)[0]]
        yield from ((other, thing) for other in near)
        near.append(thing)


def side(a, b, point):
    turn = (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
    return 0 if abs(turn) < 1e-6 else math.copysign(1, turn)


def cross(a, b, c, d):
    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


def crossings(plan):
    return sum(cross(*one, *other) for one, other in neighbours(segments(plan), lambda s: (s[0][0], s[1][0])))


def distance(point, a, b):
    along = ((point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])) / math.dist(a, b) ** 2
    along = min(1, max(0, along))
    return math.dist(point, (a[0] + along * (b[0] - a[0]), a[1] + along * (b[1] - a[1])))


def assert_true_to_the_yard(plan):
    yard, at = plan.yard, places(plan)
    assert sorted(mark.name for mark in element_marks(plan)) == sorted(yard.elements)
    named = {label.text for label in plan.drawing.labels if label.role not in ("section", "cut")}
    assert named >= {name for name, element_type in yard.elements.items() if element_type != "joint"}
    letters = {(mark.x, mark.y): mark.name for mark in cuts(plan)}
    assert set(Counter(letters.values()).values()) <= {2}
    pieces = defaultdict(list)
    for piece in plan.drawing.pieces:
        assert all(a[0] < b[0] for a, b in pairwise(piece.points))
        pieces[piece.track].append(piece)
    facing = {mark.name: mark.facing for mark in plan.drawing.marks if mark.type.endswith("signal")}
    for middle in diamonds(plan):
        arms = {
            (b[0] > middle[0], side(middle, (middle[0] + 1, middle[1]), b)) for a, b in both_ways(plan) if a == middle
        }
        scissors = {(is_right, up) for is_right in (False, True) for up in (-1, 1)}
        assert arms in (scissors, *({(False, 0), (True, 0), (False, up), (True, -up)} for up in (-1, 1)))
    for number, track in enumerate(plan.tracks):
        ends = [(p.points[-i], 1 - 2 * i, p.gaps[i]) for p in pieces[number] for i in (0, 1)]
        assert len({letters[point] for point, _, _ in ends if point in letters}) == len(pieces[number]) - 1
        ends = [end for end in ends if end[0] not in letters]
        assert sorted(point for point, _, _ in ends) == sorted((at[track.start.element], at[track.end.element]))
        if not yard.has_legs:
            assert at[track.start.element][0] < at[track.end.element][0]
            assert not any(gap for _, _, gap in ends) and not any(facing.values())
            continue
        for name, leg in (track.start, track.end):
            # A track leaves each element on the side that its leg implies, with a gap only in a reverse leg.
            leaving = [(way, gap) for point, way, gap in ends if point == at[name]]
            if len(leaving) == 1 and (name in facing or yard.elements[name] == "turnout"):
                ((way, gap),) = leaving
                implied = -way if leg in ("behind", "toe") else way
                assert (gap, facing.setdefault(name, implied)) == (leg == "reverse", implied)


def assert_nothing_collides(plan):
    drawing = plan.drawing
    things = [("label", label, label.box) for label in drawing.labels]
    things += [("mark", mark, mark.box) for mark in drawing.marks if mark.type != "joint" or not mark.crossing]
    things += [("track", (a, b), (a[0], min(a[1], b[1]), b[0], max(a[1], b[1]))) for a, b in segments(plan)]
    for pair in neighbours(things, lambda thing: (thing[2][0], thing[2][2])):
        (kind, one, box), (other_kind, other, other_box) = sorted(pair, key=lambda thing: thing[0])
        if box[1] > other_box[3] + 5 or other_box[1] > box[3] + 5:
            continue
        left, top, right, bottom = box
        if other_kind != "track":
            apart = right <= other_box[0] or other_box[2] <= left or bottom <= other_box[1] or other_box[3] <= top
            assert apart, (one, other)
        elif kind == "track":
            for line, ends in ((one, other), (other, one)):
                assert all(end in line or distance(end, *line) > 4 for end in ends), (one, other)
            assert one != other
        elif kind == "label" or one.type.endswith("signal") or (one.x, one.y) not in other:
            corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
            assert not any(cross(*other, a, b) for a, b in combinations(corners, 2)), (one, other)


def checked(yard, **options):
    plan = lay_out(yard, **options)
    assert_true_to_the_yard(plan)
    assert_nothing_collides(plan)
    return plan


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_no_odd_yard_is_misdrawn(first):
    for seed in range(first, first + 50):
        checked(random_yard(seed))


@pytest.mark.parametrize("turnouts", [1, 2, 3, 4, 8, 30])
def test_no_knot_of_turnouts_is_misdrawn(turnouts):
    for seed in range(15):
        checked(knot(turnouts, seed))


def test_derailers_stand_on_level_track():
    drawn = 0
    for yard in (yard for yard in map(random_yard, range(60)) if yard.has_legs):
        joints = {name: "derailer" for name, element_type in yard.elements.items() if element_type == "joint"}
        plan = checked(Yard(yard.elements | joints, yard.tracks))
        for name in joints:
            assert all(a[1] == b[1] for a, b in segments(plan) if places(plan)[name] in (a, b))
            drawn += 1
    assert drawn > 20


def test_wide_names_do_not_collide(textbook):
    for yard in (textbook, ladder_yard(5), *map(random_yard, range(20))):
        checked(renamed(yard, lambda name: f"上行咽喉区{name}号"))


def test_main_lines_do_not_bend_and_only_scissors_cross(textbook):
    plan = checked(textbook)
    at = places(plan)
    for line in ("X 5 3 9 15 17 23 SI XI 16 8 10 4 SF", "XF 1 19 27 SII XII 14 12 6 S", "XD 7 13 11 21 25 SIII XIII"):
        points = [at[name] for name in line.split()]
        assert points == sorted(points) and len({y for _, y in points}) == 1
    assert sorted(["S4", "SI", "S5", "SII", "SIII"], key=lambda name: at[name][1]) == ["S5", "SIII", "SI", "SII", "S4"]
    assert at["9"][0] == at["13"][0] and at["11"][0] == at["15"][0]
    assert cross(at["9"], at["11"], at["13"], at["15"])
    assert (crossings(plan), cuts(plan)) == (2, [])


def test_station_tracks_are_never_left_unnamed(textbook):
    named = {label.text for label in lay_out(textbook).drawing.labels if label.role == "section"}
    assert named >= {"IG", "IIG", "IIIG", "4G", "5G", "IAG", "IIAG", "IIBG", "1/19WG", "2/20WG", "D2G", "D18G"}


def test_five_columns_cross_nothing():
    assert crossings(checked(read_yard(YARDS / "paper.csv"))) == 0


def test_main_lines_and_scissors_are_found_without_legs(textbook):
    plan = checked(five_columns(textbook, places(lay_out(textbook))))
    at = places(plan)
    assert len({at[name][1] for name in ["X", "5", "9", "15", "SI", "XI", "8", "10", "SF"]}) == 1
    assert cross(at["9"], at["11"], at["13"], at["15"]) and crossings(plan) == 2


def test_an_oval_is_cut_once(shared_yards):
    plan = checked(read_yard(shared_yards / "swtbahn-lite.csv"))
    assert (crossings(plan), len(cuts(plan))) == (0, 2)


@pytest.mark.parametrize("through", [True, False])
@pytest.mark.parametrize("lead", [normal, reverse])
def test_a_ladder_is_one_straight_slant(lead, through):
    plan = checked(ladder_yard(8, lead=lead, through=through))
    at = places(plan)
    for end in "WE" if through else "W":
        rungs = [at[f"{end}{number}"] for number in range(8)]
        (step,) = {(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(rungs)}
        assert all(step)
    assert crossings(plan) == 0


@pytest.mark.parametrize(("elements", "looped"), [(200, False), (200, True), (600, True), (2000, False)])
def test_a_long_line_has_no_needless_crossing_or_cut(elements, looped):
    yard = realistic_yard(elements, seed=1, looped=looped)
    plan = checked(yard, folded=False)
    assert crossings(plan) == len(yard.rules.protect) // 2  # one for each scissors
    balloons = sum("-L" in name for name in yard.elements) // 2
    wyes = max(0, balloons - 2)  # one with each balloon loop but those at the ends of the line
    assert len(cuts(plan)) == 2 * (balloons + wyes)


def wrong_hands(plan):
    """Turnouts whose reverse leg is drawn on the other side of the normal one than the rules say."""
    at, wrong = places(plan), []
    for name, hand in plan.yard.rules.hands:
        towards = {
            leg: piece.points[1] if piece.points[0] == at[name] else piece.points[-2]
            for piece in plan.drawing.pieces
            if piece.track is not None and at[name] in (piece.points[0], piece.points[-1]) and piece.points[1:]
            for element, leg in (plan.tracks[piece.track].start, plan.tracks[piece.track].end)
            if element == name
        }
        if "reverse" in towards and (side(at[name], towards["normal"], towards["reverse"]) < 0) != (hand == "left"):
            wrong.append(name)
    return wrong


def with_hands(yard, hands):
    return replace(yard, rules=replace(yard.rules, hands=tuple(hands.items())))


@pytest.mark.parametrize("lead", [normal, reverse])
def test_every_siding_lies_on_the_side_that_its_hand_gives(lead):
    yard = ladder_yard(5, lead=lead, through=False)
    for sides in product(("left", "right"), repeat=5):
        plan = checked(with_hands(yard, {f"W{number}": hand for number, hand in enumerate(sides)}))
        assert (wrong_hands(plan), crossings(plan)) == ([], 0)


@pytest.mark.parametrize("hand", ["left", "right"])
def test_one_hand_keeps_a_whole_station_from_being_a_mirror_image(textbook, hand):
    plan = checked(with_hands(textbook, {"21": hand}))
    assert (wrong_hands(plan), crossings(plan)) == ([], 2)


def test_hands_that_no_ground_could_have_do_not_make_a_plan_untrue():
    for seed in range(25):
        yard = knot(8, seed)
        checked(with_hands(yard, {name: random.Random(name).choice(("left", "right")) for name in yard.elements}))


@pytest.mark.parametrize("hands", [{}, {"a": "left", "b": "left"}, {"a": "left", "b": "right"}])
def test_a_double_slip_is_one_cross(hands):
    layout = Layout()
    layout.join(toe(layout.add("a", "turnout")), toe(layout.add("b", "turnout")), 0)
    for number, port in enumerate((normal("a"), reverse("a"), normal("b"), reverse("b"))):
        layout.join(port, plain(layout.add(f"E{number}", "end")), 1000)
    plan = checked(with_hands(Yard(layout.elements, tuple(layout.tracks)), hands))
    at = places(plan)
    assert at["a"] == at["b"] and len({at[f"E{number}"][1] for number in range(4)}) == 3
    assert all(mark.curve for mark in plan.drawing.marks if mark.type == "turnout") and not wrong_hands(plan)


def test_a_loop_is_never_cut_inside_a_slip():
    for seed in range(30):
        yard = knot(6, seed)
        slips = [track for track in yard.tracks if track.start.leg == track.end.leg == "toe"]
        plan = checked(Yard(yard.elements, tuple(replace(t, decimetres=0) if t in slips else t for t in yard.tracks)))
        drawn = Counter(piece.track for piece in plan.drawing.pieces)
        assert all(drawn[number] == 1 for number, track in enumerate(plan.tracks) if not track.decimetres)


def line_through(layout, name, section, *inner):
    """End, signal, any joints, signal, end. What lies between the signals is in `section`."""
    stops = [plain(layout.add(joint, "joint")) for joint in inner]
    west, east = (layout.add(f"{name}{side}", "signal") for side in "WE")
    for start, end in zip([ahead(west), *stops], [*stops, ahead(east)], strict=True):
        layout.join(start, end, 200, section)
    for signal in (west, east):
        layout.join(behind(signal), plain(layout.add(f"{signal}end", "end")), 5000 * (3 - len(inner)))


def test_two_plain_tracks_in_one_section_are_a_diamond():
    layout = Layout()
    line_through(layout, "A", "K")
    line_through(layout, "B", "K")
    assert len(diamonds(checked(Yard(layout.elements, tuple(layout.tracks))))) == 1
    long_tracks = tuple(replace(track, decimetres=5000) for track in layout.tracks)
    assert not diamonds(checked(Yard(layout.elements, long_tracks)))


def test_joints_tell_which_tracks_of_a_section_cross():
    layout = Layout()
    for name, *joints in (("A", "K1a"), ("B", "K2a"), ("C", "K1b", "K2b")):
        line_through(layout, name, "K", *joints)
    plan = checked(Yard(layout.elements, tuple(layout.tracks)))
    at = places(plan)
    assert sorted(diamonds(plan)) == sorted((at["K1a"], at["K2a"])) and crossings(plan) == 0
    assert (at["K1a"], at["K2a"]) == (at["K1b"], at["K2b"])


def test_diamonds_anywhere_in_a_knot_are_crosses_or_are_not_drawn():
    drawn = 0
    for seed in range(40):
        yard = knot(6, seed)
        layout = Layout()
        for number, track in enumerate(yard.tracks):
            joint = plain(layout.add(f"K{number // 2}{'ab'[number % 2]}", "joint"))
            for port in (track.start, track.end):
                layout.join(port, joint, 100, f"K{number // 2}")
        drawn += len(diamonds(checked(Yard(yard.elements | layout.elements, tuple(layout.tracks)))))
    assert drawn > 40


@pytest.mark.parametrize("elements", [600, 2000])
def test_a_long_line_is_folded_to_the_shape_of_a_page(elements):
    yard = realistic_yard(elements, seed=1)
    folded, whole = checked(yard).drawing.box, lay_out(yard, folded=False).drawing.box
    assert whole.right > 8 * whole.bottom and 0.7 < folded.right / folded.bottom < 2.5


def test_no_slant_crosses_the_sheet_of_a_large_station(shared_yards):
    plan = checked(read_yard(shared_yards.with_name("layouts") / "neuss.csv"))
    assert max(abs(a[1] - b[1]) for a, b in segments(plan)) < plan.drawing.box.bottom / 3
    assert plan.drawing.box.right < 2.5 * plan.drawing.box.bottom and len(cuts(plan)) <= 16
    (fold,) = plan.folds  # between the passenger station and the goods yard
    at = places(plan)
    assert all(at[signal][1] < fold for signal in ("N1", "P2", "P5")) and at["99"][1] > fold


def test_lines_that_change_their_rows_stay_true_and_clear(monkeypatch, textbook):
    yards = [textbook, realistic_yard(200, 1), *(knot(20, seed) for seed in range(30))]
    straight = [len(segments(lay_out(yard, folded=False))) for yard in yards]
    for name, value in {"_SPARE_ROWS": -1000, "_BETWEEN_CHANCES": 2, "_BETWEEN_NECKS": 16, "_ROW_OF_SHIFT": 4}.items():
        monkeypatch.setattr(courses, name, value)
    shifted = [len(segments(checked(yard))) for yard in yards]
    assert sum(after > before for before, after in zip(straight, shifted, strict=True)) > len(yards) / 3


def test_islands_stay_apart(textbook):
    other = renamed(textbook, lambda name: f"b{name}")
    at = places(checked(Yard(textbook.elements | other.elements, textbook.tracks + other.tracks)))
    upper, lower = sorted(sorted(at[name][1] for name in yard.elements) for yard in (textbook, other))
    assert upper[-1] + 60 < lower[0]


def test_the_order_of_rows_changes_nothing(textbook):
    for yard in (textbook, *map(random_yard, range(30))):
        tracks = random.Random(0).sample(yard.tracks, len(yard.tracks))
        if yard.has_legs:
            tracks = [replace(track, start=track.end, end=track.start) for track in tracks]
        shuffled = replace(yard, elements=dict(reversed(yard.elements.items())), tracks=tuple(tracks))
        assert render(lay_out(shuffled), "") == render(lay_out(yard), "")
