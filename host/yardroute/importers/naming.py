"""Gives every element and section a name of its own that a sheet and a spreadsheet both keep."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from yardroute.importers.station import Named, Spot, Station, Switch
from yardroute.readers.cells import BadCell, read_name
from yardroute.yard.limits import MAX_NAME_LENGTH
from yardroute.yard.names import normalise

# What starts a formula, parts the names in --via, or marks a character as lost.
_UNSAFE = re.compile(r"^[\s\"']*[=+\-@]|^'|[,;?\ufffd]")
_GUID = re.compile(r"[0-9a-f]{8}(?:[-_]?[0-9a-f]{4}){4}[0-9a-f]{8}", re.IGNORECASE)
_STEMS = {"end": "end", "joint": "j", "derailer": "der"}


def usable(text: str) -> str:
    """The text itself if it can be a name, else the nearest thing that can."""
    name = normalise("".join(letter if letter.isprintable() else " " for letter in text[: 10 * MAX_NAME_LENGTH]))
    name = _UNSAFE.sub("_", name)[:MAX_NAME_LENGTH].strip()
    try:
        return name and read_name(name)
    except BadCell:  # it reads as a date, or as a spreadsheet's error
        return f"_{name}"


def name_all(station: Station, elements: Sequence[Named], sections: Sequence[Named]) -> dict[Named, str]:
    """No section shares an element's name, or avoiding it would also keep that turnout from protecting."""
    namer = _Namer(station)
    namer.name(elements, are_sections=False)
    namer.name(sections, are_sections=True)
    return namer.names


def has_guid(text: str) -> bool:
    return bool(_GUID.search(text))


def _readable(text: str | None) -> str:
    return "" if not text or has_guid(text) else usable(text)


class _Namer:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.names: dict[Named, str] = {}
        self._taken: set[str] = set()
        self._tries: Counter[str] = Counter()

    def name(self, things: Sequence[Named], are_sections: bool) -> None:
        """Real names are served first, then ids, and made-up names last."""
        wishes = Counter(_readable(thing.name) + thing.part for thing in things)
        nameless: defaultdict[object, list[Named]] = defaultdict(list)  # with the parts of one thing together

        def is_unique(thing: Named) -> bool:
            return bool(wish := _readable(thing.name)) and wishes[wish + thing.part] == 1

        for thing in sorted(things, key=lambda thing: (not is_unique(thing), bool(thing.id))):
            wanted = thing.id if _readable(thing.id) and not is_unique(thing) else thing.name
            if wanted and _readable(wanted):
                self._give(thing, wanted, are_sections)
            else:
                nameless[thing.id if thing.id and thing.part else thing].append(thing)
        for parts in nameless.values():
            self._make_up(parts)

    def _give(self, thing: Named, wanted: str, is_section: bool) -> None:
        base = usable(wanted)
        name = base + thing.part
        while name in self._taken or usable(name) != name:
            self._tries[key := f"{is_section} {base}{thing.part}"] += 1
            number = self._tries[key] + (not is_section)
            ending = f"{'.T' if is_section else ''}{f'.{number}' if number > 1 else ''}{thing.part}"
            name = usable(base[: MAX_NAME_LENGTH - len(ending) - 1] + ending)
        self._taken.add(name)
        self.names[thing] = name
        if is_section and name == f"{wanted}.T":
            self._station.remark("sections that share an element's name end in .T", thing)
        elif name != wanted + thing.part:
            self._station.remark(
                "names that were taken, or that a sheet cannot hold, are changed", f"{wanted} to {name}"
            )
        elif wanted != thing.name and _readable(thing.name):
            self._station.remark("names that are repeated give way to ids", thing)

    def _make_up(self, parts: list[Named]) -> None:
        first = parts[0]
        stem = _STEMS.get(first.type, "sig") if isinstance(first, Spot) else "sw" if isinstance(first, Switch) else "T"
        names: list[str] = []
        while not names or not self._taken.isdisjoint(names):
            self._tries[stem] += 1
            names = [f"{stem}{self._tries[stem]}{thing.part}" for thing in parts]
        self._taken.update(names)
        for thing, name in zip(parts, names, strict=True):
            self.names[thing] = name
            if has_guid(thing.id):
                self._station.remark(
                    "the source has only a GUID for these, so the name is made up", f"{name} is {thing.id}"
                )
            else:
                self._station.assume("the source names nothing here, so the name is made up", thing)
