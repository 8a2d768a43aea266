"""Our stand-in schema: the one definition of every message."""

import functools
from pathlib import Path

from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.schema import Schema
from whisperer_sim.messages.xml.layout import Layout
from whisperer_sim.messages.xml.logical import message_types
from whisperer_sim.messages.xml.sbe_schema import load_layout

STANDIN_XML = Path(__file__).with_name("standin.xml")


@functools.cache
def standin_layout() -> Layout:
    return load_layout(STANDIN_XML)


@functools.cache
def standin() -> Schema:
    layout = standin_layout()
    return Schema({m.name: m for m in (*message_types(layout), *FIX_ONLY)}, layout.semantic_version)
