"""railML 2, on small files."""

import pytest

from tests.host.importers.conftest import case, changed

LOOP = """  <?xml version="1.0"?>
<railml xmlns="https://www.railml.org/schemas/2018"><infrastructure><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="100"><openEnd id="W"/></trackBegin><trackEnd pos="1100"><openEnd id="E"/></trackEnd>
  <connections>
    <switch id="s2" name="V" pos="800" normalPosition="right">
      <connection id="c3" ref="c4" orientation="incoming" course="right"/></switch>
    <switch id="s1" name="V" pos="300"><connection id="c1" ref="c2" orientation="outgoing" course="left"/></switch>
  </connections></trackTopology>
  <ocsElements><signals>
    <signal id="g1" name="A" pos="300" dir="up" type="main"/>
    <signal id="g2" name="R" pos="900" dir="down" type="shunting"/>
    <signal id="g3" name="a" pos="150" dir="up" type="distant"/></signals>
    <trainDetectionElements><trainDetector id="d1" pos="500"/></trainDetectionElements></ocsElements></track>
<track id="loop"><trackTopology>
  <trackBegin pos="0"><connection id="c2" ref="c1"/></trackBegin>
  <trackEnd pos="520"><connection id="c4" ref="c3"/></trackEnd>
  </trackTopology><ocsElements><derailers><derailer id="x" name="Sp1" pos="60"/></derailers></ocsElements></track>
</tracks></infrastructure></railml>"""

CROSSING = """<railml><infrastructure><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="0"><openEnd id="W"/></trackBegin><trackEnd pos="200"><openEnd id="E"/></trackEnd>
  <connections><crossing id="K" pos="100" type="{kind}">
    <connection id="c3" ref="c4" orientation="outgoing" course="left" {outgoing}/>
    <connection id="c1" ref="c2" orientation="incoming" course="left"/></crossing></connections></trackTopology></track>
<track id="in"><trackTopology>
  <trackBegin pos="0"><bufferStop id="S"/></trackBegin><trackEnd pos="90"><connection id="c2" ref="c1"/></trackEnd>
</trackTopology></track>
<track id="out"><trackTopology>
  <trackBegin pos="0"><connection id="c4" ref="c3"/></trackBegin><trackEnd pos="90"><bufferStop id="N"/></trackEnd>
</trackTopology></track></tracks></infrastructure></railml>"""


def test_switches_sit_inside_a_track(imported):
    result = imported(LOOP)
    assert result.passed("A", "E") == {"s1": "normal", "s2": "reverse"}
    assert result.route("A", "E")["length"] == 800 and result.passed("A", "W") is None
    assert result.passed("R", "W", via=["Sp1"]) == {"s2": "normal", "Sp1": "reverse", "s1": "reverse"}
    assert dict(result.yard.rules.hands) == {"s1": "left", "s2": "left"}
    assert [result.yard.elements[name] for name in "AR"] == ["train_signal", "shunt_signal"]
    assert result.noted("track goes on is normal") == ["s1"] and result.noted("repeated") == ["s1", "s2"]
    assert result.noted("neither main nor") == ["a"] and "published" not in result.report


@pytest.mark.parametrize(
    ("kind", "outgoing", "ways"),
    [
        ("simpleCrossing", "", {"WE", "SN"}),
        ("simpleSwitchCrossing", 'passable="true"', {"WE", "SN", "WN"}),
        ("doubleSwitchCrossing", "", {"WE", "SN", "WN", "SE"}),
    ],
)
def test_crossings(imported, kind, outgoing, ways):
    result = imported(CROSSING.format(kind=kind, outgoing=outgoing))
    assert {a + b for a in "WS" for b in "WSEN" if a != b and result.passed(a, b) is not None} == ways


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (LOOP.replace('ref="c4"', 'ref="c9"'), '<connection> "c3": it refers to the connection "c9"'),
        (LOOP.replace('id="c2" ref="c1"', 'id="c2" ref="c3"'), "does not refer back"),
        (LOOP.replace('"outgoing"', '"unknown"'), '<switch> "s1": its toe is not known'),
        (LOOP.replace('pos="800"', 'pos="8OO"'), '<switch> "s2": pos is "8OO"'),
        (CROSSING.format(kind="simpleSwitchCrossing", outgoing=""), "exactly one connection that is passable"),
    ],
    ids=range(5),
)
def test_faults(refusal, source, cause):
    assert cause in refusal(source)


PADLOCK = '<states><state disabled="true"/></states>'


@pytest.mark.parametrize(
    ("changes", "reached", "note"),
    [
        ((), ["East"], "fixed in one position"),
        ((PADLOCK, ""), ["East"], "fixed in one position"),
        (('"false"', '"true"'), ["Side"], "fixed in one position"),
        (('"false"', '"true"', PADLOCK, ""), ["East", "Side"], "track goes on is normal"),
    ],
)
def test_a_padlocked_switch_keeps_one_leg(imported, changes, reached, note):
    result = imported(case("padlocked.railml", *changes))
    ends = [end for end in ("East", "Side") if result.route("West", end)["status"] == "ok"]
    assert (ends, result.noted(note)) == (reached, ["W"])


def test_no_route_passes_a_switch_that_is_out_of_use(imported):
    result = imported(changed(LOOP, 'normalPosition="right">', f">{PADLOCK}"))
    assert result.route("A", "E")["status"] == "no_route" and result.noted("every track ends there") == ["V"]


def test_no_route_takes_track_that_is_out_of_use(imported):
    result = imported(changed(LOOP, '<track id="loop">', '<track id="loop"><states><state status="closed"/></states>'))
    assert result.passed("A", "E", held={"s1": "reverse"}) is None and result.passed("A", "E")
    assert result.noted("what stands on track that is out of use") == ["Sp1"]


def test_a_closure_may_cover_part_of_a_track(imported):
    closure = '<states><state disabled="true"><from pos="600"/><to pos="700"/></state></states>'
    result = imported(changed(LOOP, '<track id="main">', f'<track id="main">{closure}'))
    assert "Sp1" in result.passed("A", "E") and result.route("A", "end1")["length"] == 300


def test_signals_out_of_use_are_dropped_and_planned_ones_noted(imported):
    planned = '<states><state status="planned"/></states>'
    result = imported(
        changed(LOOP, '"shunting"/>', f'"shunting">{PADLOCK}</signal>', '"main"/>', f'"main">{planned}</signal>')
    )
    assert (result.yard.signals, result.noted("are out of use"), result.noted("is planned")) == (["A"], ["R"], ["A"])


def test_an_incoming_course_is_seen_along_the_track(imported):
    result = imported(case("incoming-course.railml"))
    assert (result.yard.rules.hands, result.noted("along the track")) == ((("W", "left"),), ["W"])


@pytest.mark.parametrize("course", ["left", "right"])
def test_a_loop_tells_how_the_file_means_an_incoming_course(imported, course):
    result = imported(
        changed(LOOP, ' normalPosition="right"', "", '"incoming" course="right"', f'"incoming" course="{course}"')
    )
    assert dict(result.yard.rules.hands) == {"s1": "left", "s2": "right"} and "along the track" not in result.report


@pytest.mark.parametrize("course", ["left", "right"])
def test_so_does_a_crossover(imported, course):
    other_line = """<track id="north"><trackTopology><trackBegin pos="0"/><trackEnd pos="400"/><connections>
    <switch id="V" pos="50"><connection id="c3" ref="c4" orientation="outgoing" course="right"/></switch>
    </connections></trackTopology></track></tracks>"""
    joined = '<bufferStop id="Side"/>', '<connection id="c4" ref="c3"/>', "</tracks>", other_line
    result = imported(case("incoming-course.railml", 'course="right"', f'course="{course}"', *joined))
    assert dict(result.yard.rules.hands) == {"V": "right", "W": "right"}


def test_routes_sections_and_clearances_are_read(imported):
    def route(id, position):
        demand = f'<switchAndPosition switchRef="s1" switchPosition="{position}"/>'
        return f'<route id="{id}" entryRef="g1" exitRef="E">{demand}</route>'

    more = f"""<areas><area id="t" name="1G" type="trackSection"><isLimitedBy ref="d1"/><isLimitedBy ref="d2"/></area>
    </areas><routes>{route("main", "straight")}{route("loop", "left")}{route("odd", "right")}</routes>
    </infrastructure>"""
    detector = '<trainDetector id="d2" pos="320"/><trainDetector '
    clearance = 'pos="300" clearancePosOffset="45" remoteOperated="false"><'
    result = imported(changed(LOOP, "</infrastructure>", more, "<trainDetector ", detector, 'pos="300"><', clearance))
    assert result.report.endswith(
        "odd: it names a switch or a position that is not known.\n2 of 3 published routes reproduced.\n"
    )
    assert result.noted("variants") == ["loop via Sp1"] and result.noted("cannot throw") == ["s1"]
    assert "1G" in result.route("A", "E")["sections"] and result.passed("A", "E", avoid=["1G"]) is None


def test_other_closures_and_limits_are_reported(imported):
    bridge = f'<trackElements><bridges><brigde id="b" pos="5">{PADLOCK}</brigde></bridges></trackElements>'
    limit = '<infraAttrGroups><infraAttributes><axleWeight value="16"/></infraAttributes></infraAttrGroups>'
    result = imported(changed(LOOP, '<track id="loop">', f'<track id="loop">{bridge}', "<tracks>", f"{limit}<tracks>"))
    assert (result.noted("these are out of use"), result.noted("will not check")) == (["b"], ["axleWeight (1)"])
