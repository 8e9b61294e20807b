"""Tells a source's format from its content, and has it read."""

import importlib
import json
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException  # type: ignore[import-untyped]
from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]

from yardroute.importers.station import SourceFault, Station
from yardroute.yard.findings import quoted

MAX_ITEMS = 4_000_000  # XML tags, or JSON objects and arrays

_KNOWN = "Give a railML 2, railML 3, PlanPro or RailJSON file"


def read_station(text: str) -> Station:
    if not text.startswith(("<", "{")):
        raise SourceFault(f"the file is {'neither XML nor a JSON object' if text else 'empty'}. {_KNOWN}")
    if sum(map(text.count, "<{[")) > MAX_ITEMS:
        raise SourceFault(f"more than the limit of {MAX_ITEMS:,} tags or objects. Export one station")
    module, document = _parse_json(text) if text.startswith("{") else _parse_xml(text)
    station: Station = importlib.import_module(f"yardroute.importers.{module}").read(document)
    return station


def _parse_json(text: str) -> tuple[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SourceFault(f"not valid JSON: {error}") from None
    if "track_sections" not in document:
        raise SourceFault(f"JSON without the track_sections of RailJSON. {_KNOWN}")
    return "railjson", document


def _parse_xml(text: str) -> tuple[str, Element]:
    try:
        root = fromstring(text)
    except DefusedXmlException:
        raise SourceFault("the XML declares entities, which are not read. Export it without a DOCTYPE") from None
    except (ParseError, ValueError) as error:
        raise SourceFault(f"not valid XML: {error}") from None
    for element in root.iter():  # every release of a format has a namespace of its own
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "PlanPro_Schnittstelle":
        return "planpro", root
    if root.tag in ("railml", "railML", "infrastructure"):
        is_third = root.tag == "railML" or root.find(".//netElements") is not None
        return "railml3" if is_third else "railml2", root
    raise SourceFault(f"XML of an unknown kind, {quoted(root.tag)}. {_KNOWN}")
