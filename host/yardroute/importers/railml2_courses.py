"""Finds out how a railML 2 file means left and right at a switch whose branch is incoming.

railML.org now looks along the track, towards its end. Its older pages look from the switch's toe, which is the other
way. The track tells which a file does: a loop returns on the side on which it left, and a crossover arrives on the
other.
"""

from collections import defaultdict
from xml.etree.ElementTree import Element

from networkx.utils import UnionFind

from yardroute.importers.railml import LEFTNESS


def is_seen_from_toe(tracks: list[Element]) -> bool | None:
    """None where the file's loops and crossovers do not tell."""
    begins, ends = (
        {each: track for track in tracks for each in track.iterfind(f"trackTopology/{tag}/connection")}
        for tag in ("trackBegin", "trackEnd")
    )
    beginning_at = {each.get("id"): track for each, track in begins.items()}
    lines = UnionFind(tracks)  # tracks that follow each other in one direction
    for each, track in ends.items():
        lines.union(track, beginning_at.get(each.get("ref"), track))
    line_at = {each.get("id"): lines[track] for each, track in (begins | ends).items()}

    # At each end of a connecting track: the line that it meets there, and on which side.
    meets: defaultdict[Element, dict[str | None, tuple[Element, int]]] = defaultdict(dict)
    for track in tracks:
        for switch in track.iterfind("trackTopology/connections/switch"):
            onward = LEFTNESS.get(switch.get("trackContinueCourse", ""), 0)
            for branch in switch.iterfind("connection"):
                if branch.get("ref") in line_at and (side := LEFTNESS.get(branch.get("course", ""), 0) - onward):
                    meets[line_at[branch.get("ref")]][branch.get("orientation")] = lines[track], side
    loops = crossovers = 0
    for own in (own for own in meets.values() if own.keys() == {"outgoing", "incoming"}):
        (left, leaving), (joined, arriving) = own["outgoing"], own["incoming"]
        vote = 1 if leaving * arriving > 0 else -1
        if left is joined:
            loops -= vote
        else:
            crossovers += vote
    votes = loops or crossovers  # what looks like a crossover may go round the outside of the line that it joins
    return votes > 0 if votes else None
