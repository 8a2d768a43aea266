"""Our stand-in schema: the one definition of every message."""

import functools
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema

STANDIN_XML = Path(__file__).with_name("standin.xml")

ENVELOPE_FIELDS = frozenset({"TradingFlags", "OrigSendingTime", "VenueName", "SessionType"})
"""SBE body fields that FIX carries in its header, where `Message` keeps them too."""

_KINDS = {
    "String": Kind.STRING,
    "char": Kind.CHAR,
    "int": Kind.INT,
    "float": Kind.DECIMAL,
    "Boolean": Kind.BOOLEAN,
    "UTCTimestamp": Kind.TIMESTAMP,
    "LocalMktDate": Kind.DATE,
    "data": Kind.DATA,
}


def _field(element: Element, types: dict[str, Element]) -> Field:
    encoding = types[element.attrib["type"]]
    kind = _KINDS[encoding.attrib["semanticType"]]
    names = {value.text or "": value.attrib["name"] for value in encoding.findall("validValue")}
    # An enumeration that is a String to FIX is written by name, and read by name or code.
    by_name = kind is Kind.STRING
    return Field(
        element.attrib["name"],
        int(element.attrib["id"]),
        kind,
        required=element.get("presence") != "optional",
        values={} if kind is Kind.BOOLEAN else {n: n for n in names.values()} if by_name else names,
        aliases=names if by_name else {},
        max_length=int(encoding.attrib["length"]) if "length" in encoding.attrib else None,
        bounds=(
            (int(encoding.attrib["minValue"]), int(encoding.attrib["maxValue"]))
            if "maxValue" in encoding.attrib
            else None
        ),
    )


def _members(parent: Element, types: dict[str, Element]) -> tuple[Field | Group, ...]:
    return tuple(
        Group(
            element.attrib["name"],
            int(element.attrib["id"]),
            _members(element, types),
            required=element.get("dimensionType") == "requiredGroupSize",
        )
        if element.tag == "group"
        else _field(element, types)
        for element in parent
        if element.attrib["name"] not in ENVELOPE_FIELDS
    )


@functools.cache
def standin() -> Schema:
    root = ElementTree.parse(STANDIN_XML).getroot()
    types = {element.attrib["name"]: element for element in root.iterfind("types/*")}
    messages = [
        MessageType(element.attrib["name"], element.attrib["semanticType"], _members(element, types))
        for element in root.iterfind("{*}message")
    ]
    return Schema({m.name: m for m in (*messages, *FIX_ONLY)}, root.attrib["semanticVersion"])
