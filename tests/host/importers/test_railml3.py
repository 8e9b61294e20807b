"""railML 3, on small files."""

import pytest

from tests.host.importers.conftest import case
from tests.host.plan.test_layout import checked, diamonds, places


def relation(one, other, navigability="Both"):
    """A tip is a net element's id and then 0 or 1."""
    return (
        f'<netRelation id="{one}{other}" positionOnA="{one[-1]}" positionOnB="{other[-1]}" '
        f'navigability="{navigability}"><elementA ref="{one[:-1]}"/><elementB ref="{other[:-1]}"/></netRelation>'
    )


def thing(tag, id, on, place, inner="", direction="normal"):
    location = f'<spotLocation netElementRef="{on}" applicationDirection="{direction}" {place}'
    return f'<group><{tag} id="{id}">{location}{"" if ">" in place else ">"}</spotLocation>{inner}</{tag}></group>'


def third(elements, relations, things, assets=""):
    return (
        f'<railML xmlns="https://www.railml.org/schemas/3.1"><infrastructure><topology>'
        f"<netElements>{elements}</netElements><netRelations>{''.join(relations)}</netRelations></topology>"
        f"<functionalInfrastructure>{''.join(things)}</functionalInfrastructure></infrastructure>"
        f"<interlocking><assetsForIL>{assets}</assetsForIL></interlocking></railML>"
    )


def mileage(share, measure):
    coordinate = f'<linearCoordinate positioningSystemRef="km" measure="{measure}"/>'
    return f'<intrinsicCoordinate intrinsicCoord="{share}">{coordinate}</intrinsicCoordinate>'


def published(id, end, position):
    return (
        f'<route id="{id}"><facingSwitchInPosition inPosition="{position}"><refersToSwitch ref="iP"/>'
        f'</facingSwitchInPosition><routeEntry><refersTo ref="iA"/></routeEntry>'
        f'<routeExit><refersTo ref="{end}"/></routeExit></route>'
    )


FORK = third(
    f"""<netElement id="w"><associatedPositioningSystem>{mileage(0, 1400)}{mileage(1, 1000)}
    </associatedPositioningSystem></netElement><netElement id="l" length="200"/><netElement id="r"/>
    <netElement id="all"><elementCollectionUnordered><elementPart ref="w"/></elementCollectionUnordered>
    </netElement>""",
    [relation("w1", "l0"), relation("w1", "r0"), relation("l0", "r0", "None"), relation("all0", "all1")],
    [
        thing(
            "switchIS",
            "P",
            "w",
            'pos="400"',
            '<leftBranch netRelationRef="w1l0" radius="300"/><rightBranch netRelationRef="w1r0" radius="0"/>',
        ),
        thing("signalIS", "A", "w", '><linearCoordinate positioningSystemRef="km" measure="1100"/>'),
        thing("signalIS", "V", "w", 'pos="10"', "<isSpeedSignal/>"),
        thing("bufferStop", "L", "l", 'intrinsicCoord="1"'),
        thing("bufferStop", "R", "r", 'intrinsicCoord="1"'),
        thing("derailerIS", "X", "r", 'pos="50"'),
        thing("trainDetectionElement", "J", "l", 'pos="20"'),
    ],
    f"""<switchesIL><switchIL id="iP" preferredPosition="left"><refersTo ref="P"/><relatedMovableElement ref="iX"/>
    <hasFoulingTrainDetectors ref="J"/></switchIL></switchesIL>
    <derailersIL><derailerIL id="iX"><refersTo ref="X"/></derailerIL></derailersIL>
    <signalsIL><signalIL id="iA" function="entry"><refersTo ref="A"/></signalIL></signalsIL>
    <tvdSections><tvdSection id="t"><designator entry="LG"/><hasDemarcatingTraindetector ref="J"/>
    <hasDemarcatingBufferstop ref="L"/></tvdSection></tvdSections>
    <routes>{published("good", "L", "left")}{published("wrong", "R", "left")}</routes>""",
)


def test_the_interlockings_view_is_followed(imported):
    result = imported(FORK)
    rules, reply = result.yard.rules, result.route("A", "L")
    assert (result.passed("A", "L"), reply["length"], reply["sections"][-1]) == ({"P": "normal"}, 300, "LG")
    assert (rules.hands, rules.pairs, len(rules.fouls)) == ((("P", "right"),), (("P", "X"),), 1)
    assert result.yard.signals == ["A"] and result.passed("A", "R", avoid=["LG"]) is None
    assert (result.noted("from the mileage"), result.noted("as 100 m")) == (["w"], ["r"])
    assert "wrong (train A to R): the source has P normal, and the firmware's route passes it reverse" in result.report
    assert result.report.endswith("1 of 2 published routes reproduced.\n")


def test_the_straight_leg_is_taken_for_normal_with_a_note(imported):
    result = imported(FORK.replace('preferredPosition="left"', "").replace('<relatedMovableElement ref="iX"/>', ""))
    assert (result.passed("A", "L"), result.noted("the straight leg")) == ({"P": "reverse"}, ["P"])


@pytest.mark.parametrize(
    ("curves", "ways"), [("", {"ac", "bd"}), ("ad", {"ac", "bd", "ad"}), ("ad bc", {"ac", "bd", "ad", "bc"})]
)
def test_junctions_follow_from_their_relations(imported, curves, ways):
    result = imported(
        third(
            "".join(f'<netElement id="{name}" length="50"/>' for name in "abcd"),
            [relation(f"{a}0", f"{b}0") for a, b in ("ac", "bd", *curves.split())] + [relation("a0", "b0", "None")],
            [thing("bufferStop", name.upper(), name, 'pos="50"') for name in "abcd"],
        )
    )
    replies = {a + b: result.route(a.upper(), b.upper()) for a in "ab" for b in "abcd" if a != b}
    assert {way for way, reply in replies.items() if reply["status"] == "ok"} == ways
    assert curves == "ad bc" or set(replies["ac"]["sections"]) & set(replies["bd"]["sections"])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('navigability="None"', 'navigability="Both"', 'junction "P": its 3 ways between 3 tracks make no turnout'),
        ('positionOnA="1"', 'positionOnA="0.5"', "positionOnA is 0.5, and not 0 or 1"),
        ('pos="20"', "", '<trainDetectionElement> "J": its place is given by none'),
        ('<elementB ref="l"/>', '<elementB ref="k"/>', 'the net element "k", which the file lacks'),
    ],
)
def test_faults(refusal, old, new, cause):
    assert cause in refusal(FORK.replace(old, new))


def test_a_clearance_point_divides_no_section_and_asset_names_are_read(imported):
    result = imported(case("clearance-point.xml"))
    assert result.route("A", "Main")["sections"] == ["WG", "1G"] and "mark" not in result.yard.elements
    assert (result.noted("clearance points"), result.yard.rules.fouls) == (["mark"], ())


def test_a_detector_before_the_clearance_point_fouls(imported):
    result = imported(case("clearance-point.xml", 'pos="45"', 'pos="95"'))
    assert result.passed("A", "Side") and result.passed("A", "Side", avoid=["1G"]) is None


def test_a_section_may_have_other_detectors_inside(imported):
    result = imported(case("clearance-point.xml", '"clearancePoint"', '"axleCounter"'))
    assert result.route("A", "Main")["sections"] == ["WG", "1G"] and "mark" in result.yard.elements


@pytest.mark.parametrize(
    ("bounds", "why"),
    [
        (["d1", "d2", "d3"], "belongs to others already"),
        (["West", "Side"], "enclose no one piece"),
        (["d9"], "name no detector"),
    ],
)
def test_a_section_is_dropped_for_its_own_reason(imported, bounds, why):
    inner = "".join(f'<hasDemarcatingTraindetector ref="{id}"/>' for id in bounds)
    result = imported(
        case("clearance-point.xml", "</tvdSections>", f'<tvdSection id="s3">{inner}</tvdSection></tvdSections>')
    )
    assert result.noted(why) == ["s3"]


def test_a_signal_without_a_function_is_dropped_if_a_train_route_passes_it(imported):
    signals = [
        thing("signalIS", id, "w", f'pos="{pos}"', "<isTrainMovementSignal/>", direction)
        for id, pos, direction in (
            ("X", 10, "normal"),
            ("A", 50, "normal"),
            ("Vb", 100, "normal"),
            ("R", 150, "reverse"),
            ("B", 300, "normal"),
        )
    ]
    route = (
        '<route id="r"><routeEntry><refersTo ref="A"/></routeEntry><routeExit><refersTo ref="B"/></routeExit></route>'
    )
    result = imported(third('<netElement id="w" length="400"/>', [], signals, f"<routes>{route}</routes>"))
    assert (result.yard.signals, result.noted("a train route passes")) == (["A", "B", "R", "X"], ["Vb"])


def closed(id):
    state = f'<infrastructureState><elementState refersToElement="{id}" value="closed"/></infrastructureState>'
    return "</infrastructure>", f"<infrastructureStates>{state}</infrastructureStates></infrastructure>"


TRACK = """<tracks><track id="t"><linearLocation>
<associatedNetElement netElementRef="side" posBegin="100" posEnd="150"/>
</linearLocation></track></tracks><signalsIS>"""


@pytest.mark.parametrize(
    ("changes", "reached", "note"),
    [
        (closed("side"), ["Main"], "dropped: track that is out of use"),
        (closed("r1"), ["Side"], "relations that are out of use"),
        (closed("Wil"), [], "every track ends there"),
        ((*closed("t"), "<signalsIS>", TRACK), ["Main"], "dropped: track that is out of use"),
        (closed("bridge"), ["Main", "Side"], "that these are out of use"),
        (('<switchIL id="Wil"', '<switchIL isKeyLocked="true" id="Wil"'), ["Side"], "fixed in one position"),
        (('preferredPosition="right"', 'isKeyLocked="1"'), ["Main", "Side"], "cannot throw"),
        (('<derailerIL id="Dil"', '<derailerIL isKeyLocked="true" id="Dil"'), ["Main"], "fixed on the rail"),
    ],
)
def test_what_is_closed_or_locked_is_not_passed_or_is_reported(imported, changes, reached, note):
    result = imported(case("derailer-pair.xml", *changes))
    assert [end for end in ("Main", "Side") if result.route("A", end)["status"] == "ok"] == reached
    assert result.noted(note)


def test_published_conflicts_are_looked_up_in_the_table(imported):
    def route(id, start, end):
        ends = f'<routeEntry><refersTo ref="{start}"/></routeEntry><routeExit><refersTo ref="{end}"/></routeExit>'
        return f'<route id="{id}">{ends}</route>'

    def conflict(one, other):
        return f'<conflictingRoute><refersToRoute ref="{one}"/><conflictsWithRoute ref="{other}"/></conflictingRoute>'

    routes = (
        route("main", "A", "Main") + route("side", "A", "Side") + route("in", "B", "A") + route("long", "B", "Main")
    )
    conflicts = "".join(
        conflict(*pair.split()) for pair in ("main side", "side main", "long side", "in side", "in lost")
    )
    signal = thing("signalIS", "B", "stem", 'pos="10"')
    lists = f"<routes>{routes}</routes><conflictingRoutes>{conflicts}</conflictingRoutes><tvdSections>"
    result = imported(case("clearance-point.xml", "<tvdSections>", lists, "<signalsIS>", f"{signal}<signalsIS>"))
    assert result.report.splitlines()[-3:-1] == [
        "no conflict here: in with side: the table lets both be set.",
        "2 of 3 published conflicts are in the interlocking table.",
    ]
    assert result.noted("the file lacks") == ["in with lost"]


def test_the_diamond_of_a_scissors_is_kept_and_drawn(imported):
    turnouts = {"a1": ("n0", "x0"), "b0": ("n1", "y1"), "c1": ("s0", "y0"), "d0": ("s1", "x1")}
    result = imported(
        third(
            "".join(f'<netElement id="{name}" length="50"/>' for name in "abcdnsxy"),
            [relation(toe, branch) for toe, own in turnouts.items() for branch in own],
            [
                thing("crossing", "K", "x", 'pos="40"', '<spotLocation netElementRef="y" pos="30"/>').replace(
                    "group", "crossings"
                ),
                *(
                    thing("bufferStop", toe[0].upper(), toe[0], f'intrinsicCoord="{1 - int(toe[1])}"')
                    for toe in turnouts
                ),
            ],
        )
    )
    assert result.route("A", "D")["sections"] == result.route("C", "B")["sections"] == ["T1"]
    plan = checked(result.yard)
    assert diamonds(plan) == [places(plan)["Ka"]] == [places(plan)["Kb"]]
