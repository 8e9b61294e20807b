"""The yard and the requests in the form that the baselines take. All that can be done for them here is, untimed.

A node is a track in one direction. The two directions of a yard are separate graphs, loaded one at a time.
"""

import json
from collections import defaultdict

import networkx

from yardfw.tables.shape import Shape
from yardroute.harness.questions import Question
from yardroute.harness.reference import Reference
from yardroute.yard.legs import tracks_with_legs
from yardroute.yard.plain_track import PlainTrack

EXITS = {
    "toe": ("normal", "reverse"),
    "normal": ("toe",),
    "reverse": ("toe",),
    "behind": ("ahead",),
    "ahead": ("behind",),
}


class Graphs:
    def __init__(self, yard, table):
        self.yard, self.reference, self.track = yard, Reference(yard), PlainTrack(yard)
        shape = Shape(table)
        self.moves = [(a, b, t) for t in tracks_with_legs(yard) for a, b in ((t.start, t.end), (t.end, t.start))]
        self.leaving = {start: node for node, (start, _, _) in enumerate(self.moves)}
        self.arriving = defaultdict(list)
        self.graph = networkx.DiGraph()
        for node, (_, end, track) in enumerate(self.moves):
            self.arriving[end.element].append(node)
            turnout = yard.elements[end.element] == "turnout"
            self.graph.add_node(node, weight=track.decimetres * shape.length_weight + turnout * shape.turnout_weight)
            exits = [self.leaving.get((end.element, leg)) for leg in EXITS[end.leg]]
            self.graph.add_edges_from((node, following) for following in exits if following is not None)
        self.groups = {name: group for group in yard.rules.pairs for name in group}

    def jobs(self, cases):
        """For each graph: its cases, and its file. That has a line for each node, then for each request."""
        for nodes in networkx.weakly_connected_components(self.graph):
            numbers = {node: number for number, node in enumerate(sorted(nodes))}
            own = [case for case in cases if self.leaving[case.request["start"], "ahead"] in numbers]
            lines = [len(numbers)]
            lines += [[self.graph.nodes[node]["weight"], *(numbers[n] for n in self.graph[node])] for node in numbers]
            lines += [self.request(case, numbers) for case in own]
            if own:
                yield own, "".join(json.dumps(line) + "\n" for line in lines)

    def request(self, case, numbers):
        """The first node, the nodes at which each leg may end, and the blocked nodes."""
        request = case.request
        question = Question(request["start"], request["end"])
        kind = self.reference.kind(question)
        via = request.get("via") or (self.reference.pin(question, kind) if case.reply.get("pin") == "followed" else ())
        avoid, held = set(request.get("avoid", ())), request.get("held", {})
        fouled = {
            (each.turnout, each.position)
            for each in map(self.track.fouling, self.yard.rules.fouls)
            if each.section in avoid and each.unless not in held.items()
        }
        avoid |= set(self.yard.rules.shunt_only if kind == "train" else ())
        goals = [[n for n in self.arriving[name] if n in numbers] for name in (*via, request["end"])]
        goals[-1] = [
            n for n in goals[-1] if avoid.isdisjoint(s.track.section for s in self.track.berth(self.moves[n][1], kind))
        ]
        goals = [[numbers[n] for n in nodes] for nodes in goals]
        blocked = [
            numbers[node]
            for node, (start, end, track) in enumerate(self.moves)
            if node in numbers
            and (
                {track.section, end.element} & avoid
                or {start, end} & fouled
                or self.barred(start, held)
                or self.barred(end, held)
            )
        ]
        return [numbers[self.leaving[request["start"], "ahead"]], goals, blocked]

    def barred(self, port, held):
        if not held or port.leg not in ("normal", "reverse"):
            return False
        mates = self.groups.get(port.element, (port.element,))
        demands = [(mate, port.leg) for mate in mates]
        for rule in self.yard.rules.protect:
            if rule.when in mates and rule.when_position == port.leg:
                demands += [(mate, rule.set_position) for mate in self.groups.get(rule.set, (rule.set,))]
        return any(held.get(name, position) != position for name, position in demands)
