"""Requests that releases up to 0.2.0 may have answered wrongly. The brute force holds today's answers to them."""

from yardroute.yard.model import KINDS, Port
from yardroute.yard.plain_track import PlainTrack


def is_answered_anew(yard, end, constraints):
    """They overlooked the elements of a berth, and let a permissive shunt into a section of several pieces."""
    track, named = PlainTrack(yard), {*constraints.get("avoid", ()), *constraints.get("via", ())}
    named |= {name for pin in yard.rules.pins if pin.end == end for name in pin.via}
    berths = [track.berth(Port(end, "ahead"), kind) for kind in KINDS if end in yard.elements]
    if yard.rules.exit_signal == "either" and any(step.arrival.element in named for berth in berths for step in berth):
        return True
    if not constraints.get("permissive"):
        return False
    near = {step.track for leg in ("ahead", "behind") for step in track.follow(Port(end, leg))}
    return any(_is_in_pieces(yard, section) for section in named & {each.section for each in near})


def _is_in_pieces(yard, section):
    tracks = [track for track in yard.tracks if track.section == section]
    return len({port.element for track in tracks for port in (track.start, track.end)}) > len(tracks) + 1
