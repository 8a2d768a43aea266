"""Reads a user's XML file safely, keeping line numbers for error messages."""

from __future__ import annotations

import re
from xml.parsers import expat

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.textfile import decode_as, detect_encoding

MAX_XML_BYTES = 8 << 20
MAX_XML_DEPTH = 32

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""")
_UNICODE = (b"utf", b"ucs", b"unicode", b"ascii", b"us-ascii")


class Node:
    """An element. Its tag has no prefix, as schemas in use differ in namespace and in nothing else."""

    __slots__ = ("attributes", "children", "line", "source", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], source: str, line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.source = source
        self.line = line
        self.text = ""
        self.children: list[Node] = []

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}:{self.line}: {cause}")

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    def need(self, name: str) -> str:
        if value := self.attributes.get(name, "").strip():
            return value
        raise self.error(f"<{self.tag}> needs the attribute {name}.")

    def number(self, name: str, default: int | None = None, *, most: int = 0xFFFF) -> int:
        if default is not None and name not in self.attributes:
            return default
        text = self.need(name)
        if text.isascii() and text.isdigit() and len(text) < 21 and int(text) <= most:
            return int(text)
        raise self.error(f"{name} must be a whole number from 0 to {most}, not {text[:40]!r}.")

    def all(self, tag: str) -> list[Node]:
        return [child for child in self.children if child.tag == tag]


def _decode(data: bytes, source: str) -> str:
    # An editor that changes the encoding leaves the declaration alone, so a byte-order mark outranks it.
    encoding = detect_encoding(data)
    declared = _DECLARED.match(data)
    if encoding == "utf-8" and declared and not declared[1].lower().startswith(_UNICODE):
        encoding = declared[1].decode()
    try:
        return decode_as(encoding, data, source)
    except (LookupError, UnicodeError):
        raise InputError(f"{source}:1: the encoding {encoding} is unknown. Save the file as UTF-8.") from None


def parse_xml(data: bytes, source: str) -> Node:
    """The root element. `source` names the file in errors."""
    whole = _decode(data, source)
    text = whole.lstrip()
    skipped = whole.count("\n", 0, len(whole) - len(text))
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stack = [Node("", {}, source, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition(":")[2], attributes, source, parser.CurrentLineNumber + skipped)
        if len(stack) > MAX_XML_DEPTH:
            raise node.error(f"elements are nested more than {MAX_XML_DEPTH} deep.")
        stack[-1].children.append(node)
        stack.append(node)

    def characters(piece: str) -> None:
        if not stack[-1].children:
            stack[-1].text += piece

    def doctype(_name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            line = parser.CurrentLineNumber + skipped
            raise InputError(f"{source}:{line}: a DOCTYPE that can define entities is not allowed.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        near = "".join(text.split("\n")[error.lineno - 1 : error.lineno])[error.offset : error.offset + 1]
        if near and near in "\u2018\u2019\u201c\u201d\u00a0":
            cause = f"{near!a} is a typographic quote or space; type a plain one"
        raise InputError(f"{source}:{error.lineno + skipped}: this is not valid XML: {cause}.") from None
    return stack[0].children[0]
