"""Coupled elements, which need not lie normal together."""

import pytest

from tests.host.importers.conftest import case, changed
from tests.host.importers.test_planpro import STATION, at, component
from tests.host.importers.test_railml3 import relation, thing, third

ON_THE_STEM = (
    '<derailerIS id="D"><spotLocation netElementRef="side"',
    '<derailerIS id="D"><spotLocation netElementRef="stem"',
)


def restricted(needed, given):
    derailer = f'<relatedDerailerInPosition {given}><refersToDerailer ref="Dil"/></relatedDerailerInPosition>'
    return (
        "</switchIL>",
        f'<hasPositionRestriction restrictedPosition="{needed}">{derailer}</hasPositionRestriction></switchIL>',
    )


@pytest.mark.parametrize(("preferred", "main", "side"), [("right", "reverse", "normal"), ("left", "normal", "reverse")])
def test_a_derailer_comes_off_only_for_its_own_branch(imported, preferred, main, side):
    result = imported(case("derailer-pair.xml", 'preferredPosition="right"', f'preferredPosition="{preferred}"'))
    assert result.points("A", "Side") == {"W": side, "D": "reverse"}
    assert result.points("A", "Main") == {"W": main, "D": "normal"}
    assert result.passed("A", "Main", held={"D": "reverse"}) is None
    assert bool(result.yard.rules.pairs) == (preferred == "left")


def test_a_coupling_that_nothing_explains_is_dropped_and_not_guessed(imported):
    result = imported(case("derailer-pair.xml", *ON_THE_STEM))
    assert result.noted("neither the source nor the track") == ["D with W"]
    assert "D" not in result.points("A", "Main") | result.points("A", "Side")


@pytest.mark.parametrize("given", ['inPosition="passablePosition"', 'inPosition="derailingPosition" isNegated="true"'])
def test_a_position_restriction_explains_it(imported, given):
    result = imported(case("derailer-pair.xml", *ON_THE_STEM, *restricted("right", given)))
    assert (result.points("A", "Main")["D"], result.points("A", "Side")["D"]) == ("normal", "reverse")


def test_a_restriction_binds_elements_that_are_not_coupled(imported):
    apart = '<relatedMovableElement ref="Dil"/>', "", '<relatedMovableElement ref="Wil"/>', ""
    result = imported(case("derailer-pair.xml", *apart, *restricted("right", 'inPosition="passablePosition"')))
    assert result.points("A", "Main") == {"W": "reverse", "D": "normal"}


def test_no_restriction_takes_the_derailer_off_for_the_main_line(imported):
    result = imported(case("derailer-pair.xml", *restricted("left", 'inPosition="passablePosition"')))
    assert result.points("A", "Main")["D"] == "normal" and result.points("A", "Side")["D"] == "reverse"
    assert result.noted("contradicts a coupling") == ["D normal for W normal", "W reverse for D reverse"]


def crossover(preferred):
    """From the line a-b to the line c-d, by the right branches of P and Q. Passing R normal needs P left."""

    def switch(id, toe, left, right, preferred, inner):
        branches = f'<leftBranch netRelationRef="{toe}{left}"/><rightBranch netRelationRef="{toe}{right}"/>'
        view = f'<switchIL id="i{id}" preferredPosition="{preferred}"><refersTo ref="{id}"/>{inner}</switchIL>'
        return [relation(toe, left), relation(toe, right)], thing("switchIS", id, toe[0], 'pos="0"', branches), view

    needs_p = (
        '<hasPositionRestriction restrictedPosition="left"><relatedSwitchInPosition inPosition="left">'
        '<refersToSwitch ref="iR"/></relatedSwitchInPosition></hasPositionRestriction>'
    )
    relations, things, views = zip(
        switch("P", "a0", "b0", "x0", "left", f'<relatedMovableElement ref="iQ"/>{needs_p}'),
        switch("Q", "d0", "c0", "x1", preferred, ""),
        switch("R", "e0", "f0", "g0", "left", ""),
        strict=True,
    )
    return third(
        "".join(f'<netElement id="{name}" length="50"/>' for name in "abcdefgx"),
        [each for own in relations for each in own],
        [*things, *(thing("bufferStop", name.upper(), name, 'pos="50"') for name in "abcdefg")],
        f"<switchesIL>{''.join(views)}</switchesIL>",
    )


@pytest.mark.parametrize(
    ("preferred", "straight", "over"), [("left", "normal", "reverse"), ("right", "reverse", "normal")]
)
def test_a_crossover_can_be_taken_and_guards_both_lines(imported, preferred, straight, over):
    result = imported(crossover(preferred))
    assert result.passed("A", "D") == {"P": "reverse", "Q": over}
    assert result.points("A", "B") == result.points("C", "D") == {"P": "normal", "Q": straight}
    assert result.points("E", "F") == {"R": "normal", "P": "normal", "Q": straight}


def test_blades_and_a_derailer_on_one_planpro_drive_follow_the_track(imported):
    shoe = component("W1", at("siding", 10), "<Entgleisungsschuh/>")
    prefers_siding = "<Weiche_Vorzugslage><Wert>rechts", "<Weiche_Vorzugslage><Wert>links"
    result = imported(changed(STATION, *prefers_siding, "<Gleis_Art>", f"{shoe}<Gleis_Art>"))
    (derailer,) = (name for name, type in result.yard.elements.items() if type == "derailer" and name[0] == "W")
    assert result.points("A", "L", kind="train")[derailer] == "normal"
    assert result.points("A", "L", kind="shunt", via=["Gsa"])[derailer] == "reverse"
