"""What a railML 2 file puts out of use."""

from xml.etree.ElementTree import Element

from yardroute.importers.railml import CLOSURE_NOT_HEEDED, OUT_OF_USE, TRUE, id_of, remark_on_state
from yardroute.importers.station import Station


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
                self._station.drop(CLOSURE_NOT_HEEDED, element.get("name") or element.get("id", ""))
