"""Our stand-ins for the vendor's schema: the original layout, and that of the profile 2025."""

import functools
from pathlib import Path
from typing import Literal, TypeAlias

import attrs

from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.schema import Field, MessageType, Schema, walk
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.messages.xml.layout import Layout
from whisperer_sim.messages.xml.logical import message_types
from whisperer_sim.messages.xml.sbe_schema import load_layout

LayoutName: TypeAlias = Literal["original", "2025"]

STANDIN_XML = Path(__file__).with_name("standin.xml")


def standin_xml(layout: LayoutName) -> Path:
    return STANDIN_XML if layout == "original" else STANDIN_XML.with_stem(f"standin-{layout}")


@functools.cache
def _layout(layout: LayoutName) -> Layout:
    return load_layout(standin_xml(layout))


def standin_layout(layout: LayoutName = "original") -> Layout:
    return _layout(layout)


def _on_fix(message: MessageType) -> MessageType:
    """NoHops ends the header, and so comes first. Only a message with hops has TradingFlags."""
    hops = [member for member in message.members if member.name == "NoHops"]
    others = (m for m in message.members if m.name != ("NoHops" if hops else "TradingFlags"))
    return attrs.evolve(message, members=(*hops, *others))


@functools.cache
def _schema(name: LayoutName) -> Schema:
    layout = _layout(name)
    messages = (*map(_on_fix, message_types(layout)), *FIX_ONLY)
    return Schema({message.name: message for message in messages}, layout.semantic_version)


def standin(layout: LayoutName = "original") -> Schema:
    """In the layout's own names and shape. Those of the original are also part of our vocabulary."""
    return _schema(layout)


def standin_dictionary(layout: LayoutName) -> Dictionary:
    """What loading the layout's exported dictionary gives, without the XML."""
    messages = tuple(standin(layout).messages.values())
    fields = {m.tag: m for message in messages for m in walk(message.members) if isinstance(m, Field)}
    return Dictionary(f"the {layout} layout", (), messages, {m.name: 1 for m in messages}, fields)
