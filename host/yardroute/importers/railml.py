"""What railML 2 and 3 have in common."""

from xml.etree.ElementTree import Element

from yardroute.importers.station import SourceFault, Station, number
from yardroute.yard.findings import quoted

LEFTNESS = {"left": 1, "right": -1}
TRUE, FALSE = ("true", "1"), ("false", "0")
OUT_OF_USE = ("disabled", "closed", "dismantled", "withdrawn")
CLOSURE_NOT_HEEDED = "that these are out of use"


def id_of(element: Element) -> str:
    if not (id := element.get("id")):
        raise SourceFault(f"a <{element.tag}> has no id")
    return id


def place_of(element: Element) -> str:
    return f"<{element.tag}> {quoted(element.get('id', ''))}"


def measure(element: Element, attribute: str, owner: Element | None = None) -> float:
    """`owner` is what to name in an error, where the element itself has no id worth naming."""
    return number(element.get(attribute), f"{place_of(element if owner is None else owner)}: {attribute}")


def remark_on_state(station: Station, state: str | None, subject: str) -> None:
    """For a state that leaves the thing in use."""
    if state not in (None, "operational"):
        station.assume("what is planned, or in an unknown state, is in use", subject)


def remark_on_sidings(station: Station, root: Element) -> None:
    """Unlike PlanPro's, these are often reached from main signals alone."""
    for track in root.iterfind(".//tracks/track[@type='sidingTrack']"):
        station.assume("trains may use these sidings, unless you list their sections in shunt_only", id_of(track))
