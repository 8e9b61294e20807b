"""The scissors rule of docs/rules.md, for `BruteForce`. Like it, this imports nothing from the product."""

from itertools import permutations, product

SIGNALS = ("signal", "train_signal", "shunt_signal")


def derived_protection(brute):
    """The `protect` rules that the yard's files leave out."""
    rules = []
    for diagonals in unguarded_diagonals(brute):
        turns = [({point[:2] for point in _claims(brute, one, True, True)[1]}, other) for one, other in diagonals]
        if not any((name, "reverse") in demands for demands, other in turns for name in _ends(other)):
            rules += [
                {"when": when, "is": "reverse", "set": target, "to": "normal"}
                for one, other in diagonals
                for when, target in product(_ends(one), _ends(other))
            ]
    return rules


def unguarded_diagonals(brute):
    """For each scissors on which two routes can meet, its diagonals in both orders. A diagonal is a list of steps."""
    turnouts = [name for name, element_type in brute.types.items() if element_type == "turnout"]
    crossovers = [link for name in turnouts if (link := _link(brute, name, "reverse")) and link[-1].to_leg == "reverse"]
    found = {}
    for one, other in permutations(crossovers, 2):
        if _is_scissors(brute, one, other) and not _never_meet(brute, one, other) and _can_meet(brute, one, other):
            found[frozenset(_ends(one) + _ends(other))] = (one, other), (other, one)
    return list(found.values())


def _ends(link):
    return link[0].origin, link[-1].to


def _link(brute, turnout, leg):
    """The steps from this leg to the next turnout, or None if there is none."""
    steps = [step for step in brute.steps[turnout] if step.origin_leg == leg]
    while steps and brute.types[steps[-1].to] != "turnout":
        if not (following := brute.onward(steps[-1])):
            return None
        steps += following
    return steps or None


def _straight(brute, first, last):
    """The turnouts and the length from one normal leg to the other, over at most six turnouts that lie normal."""
    names, length, leg = [first], 0, "normal"
    for _ in range(7):
        link = _link(brute, names[-1], leg)
        if not link or link[-1].to_leg == "reverse":
            return None
        names, length = [*names, link[-1].to], length + sum(step.length for step in link)
        if (link[-1].to, link[-1].to_leg) == (last, "normal"):
            return names, length
        leg = "normal" if link[-1].to_leg == "toe" else "toe"
    return None


def _is_scissors(brute, one, other):
    straights = [_straight(brute, near[0].origin, far[-1].to) for near, far in ((one, other), (other, one))]
    if None in straights:
        return False
    (names, length), (other_names, other_length) = straights
    names = names + other_names
    is_short = length + other_length <= 2 * sum(step.length for step in one + other)
    return len(names) == len(set(names)) and (len(names) == 4 or is_short)


def _never_meet(brute, *diagonals):
    elements = [{link[0].origin, *(step.to for step in link)} for link in diagonals]
    return any(
        {*rule["track"]} <= one and {*rule["other"]} <= other
        for rule in brute.rules.get("never_meet", [])
        for one, other in permutations(elements)
    )


def _can_meet(brute, one, other):
    at_toes = {s.section for name in _ends(one) + _ends(other) for s in brute.steps[name] if s.origin_leg == "toe"}
    if ({step.section for step in one} & {step.section for step in other}) - at_toes - {""}:
        return False
    return any(
        not sections & other_sections and not any(p[0] == q[0] and p[1] != q[1] for p in points for q in other_points)
        for sections, points in _routes_on(brute, one)
        for other_sections, other_points in _routes_on(brute, other)
    )


def _routes_on(brute, diagonal):
    """The sections and points of each part of it that a route can take, in either direction."""
    for link in (diagonal, _link(brute, diagonal[-1].to, "reverse")):
        for first, last in product(range(len(link)), repeat=2):
            walk, enters, leaves = link[first : last + 1], first == 0, last == len(link) - 1
            if not walk or not (enters or walk[0].origin_leg == "ahead"):
                continue
            if leaves or (brute.types[walk[-1].to] in SIGNALS and brute.may_end(walk[-1], "shunt")):
                berth = brute.berth(walk[-1], "shunt")
                if enters or leaves or any(step.length for step in walk + berth):
                    sections, points = _claims(brute, walk, enters, leaves)
                    yield (sections | {step.section for step in berth}) - {""}, points


def _claims(brute, walk, enters, leaves):
    """With the turnout at its start, the one at its end, or both."""
    passed = [walk[0].origin] * enters + [walk[-1].to] * leaves
    before = [walk[0]._replace(to=walk[0].origin, to_leg="toe")] * enters
    after = [walk[-1]._replace(origin=walk[-1].to, origin_leg="toe")] * leaves
    at_toes = [step for name in passed for step in brute.steps[name] if step.origin_leg == "toe"]
    return {step.section for step in walk + at_toes}, brute.demands(before + walk + after)
