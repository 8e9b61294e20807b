"""What every thing in a railML 2 file may have: a name, extensions and states."""

from xml.etree.ElementTree import Element

from yardroute.importers.census import Counted
from yardroute.importers.railml import CLOSURE_NOT_HEEDED, FALSE, OUT_OF_USE, TRUE, id_of, remark_on_state
from yardroute.importers.station import Named, Station, counted

_COUNTED: dict[str, Counted] = {
    **dict.fromkeys(("switch", "crossing"), "turnout or crossing"),
    **dict.fromkeys(("trainDetector", "trackCircuitBorder"), "detector"),
    "signal": "signal",
    "derailer": "derailer",
    "area": "section",
    "route": "route",
}


def named(element: Element) -> Named:
    return counted(_COUNTED.get(element.tag), id_of(element), element.get("name") or element.get("code"))


def extension(element: Element, *names: str) -> str | None:
    """What railML 2.5 added is a national extension in older files, with a namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] in names), None)


def check_drive(station: Station, element: Element, movable: Named) -> None:
    if extension(element, "remoteOperated") in FALSE or extension(element, "lockRef"):
        station.warn_of_no_drive(movable)


def _states(element: Element) -> list[Element]:
    return [*element.iterfind("states/state"), *element.iterfind("state")]


def _is_closure(state: Element) -> bool:
    return state.get("disabled") in TRUE or state.get("status") in OUT_OF_USE


class States:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._heeded: set[Element] = set()

    def closures(self, element: Element) -> list[Element]:
        """At whatever time. The caller must heed them."""
        self._heeded.add(element)
        for state in _states(element):
            if not _is_closure(state):
                remark_on_state(self._station, state.get("status"), element.get("name") or id_of(element))
        return list(filter(_is_closure, _states(element)))

    def drop_other_closures(self, root: Element) -> None:
        for element in root.iterfind(".//*[@id]"):
            if element not in self._heeded and any(map(_is_closure, _states(element))):
                self._station.drop(CLOSURE_NOT_HEEDED, element.get("name", element.attrib["id"]))
