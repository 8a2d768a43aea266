"""Finds FIX messages in a log and explains them. Unlike the codec, it reads on past whatever is broken."""

from __future__ import annotations

import re
from collections.abc import Iterator

from whisperer_sim.messages.message import to_bytes, to_text
from whisperer_sim.messages.secrets import SEPARATORS, mask_text
from whisperer_sim.messages.validation import quoted
from whisperer_sim.wire.explain.entry import Entry, Row, Unread
from whisperer_sim.wire.explain.glossary import Glossary
from whisperer_sim.wire.fix.framing import checksum

_VERSION = rb"=FIXT?\.\d\.\d(?:SP\d)?+"
_USUAL = b"|".join(re.escape(form.encode()) for form in SEPARATORS)
_BEFORE_LENGTH = rb"[^=]{1,16}?(?=9=\d)"
_SEPARATOR = rb"(?:%b)(?=\d+=|\s|\Z)|[^\w=]{1,4}?(?=[1-9]\d*=)|%b|[\x01|]" % (_USUAL, _BEFORE_LENGTH)
# After a digit it may be a Text(58) that names a FIX version, so there BodyLength must follow.
_START = re.compile(
    rb"8(?:(?<!\d8)|(?=%b(?:%b|[^=]{0,15}[^=\d])9=))%b(%b)" % (_VERSION, _USUAL, _VERSION, _SEPARATOR)
)
_LOOKS_LIKE_FIX = re.compile(
    rb"8(?:=|%3D)FIX[^=\r\n]{0,24}\d(?:=|%3D)|35=\w[^=\r\n]{0,16}\d=|\d=(?:[^=\r\n]{1,80}[^\s=]\d=){3}"
)
_LINE_END = re.compile(rb"[\r\n]|\Z")
_TAGGED = re.compile(r"([1-9]\d{0,9})=(.*)", re.ASCII | re.DOTALL)
_MOST_PREFIX = 120


def explain_fix(data: bytes, glossary: Glossary) -> Iterator[Entry | Unread]:
    at, line, counted = 0, 1, 0
    while True:
        start = _START.search(data, at)
        begin = start.start() if start else len(data)
        line += _line_breaks(data[counted:at])
        skipped = data[at:begin]
        for number, text in enumerate(skipped.splitlines(), line):
            if _LOOKS_LIKE_FIX.search(text):
                yield Unread(number)
        if start is None:
            return
        line += _line_breaks(skipped)
        before = skipped[max(skipped.rfind(b"\n"), skipped.rfind(b"\r")) + 1 :]
        counted, at = begin, _end(data, start)
        entry = _explain(f"line {line}", to_text(data[begin:at]), to_text(start[1]), glossary)
        # A prefix may be the tail of a message whose start is not in the log.
        if prefix := " ".join(mask_text(to_text(before), glossary.secret_tags).split()):
            entry.title += f"  [{prefix[:_MOST_PREFIX]}]"
        yield entry


def _line_breaks(data: bytes) -> int:
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")


def _end(data: bytes, start: re.Match[bytes]) -> int:
    """Where the message ends: as it declares, else at its first trailer, else with its line."""
    separator = re.escape(start[1])
    trailer = re.compile(rb"%b10=\d*(?:%b)?" % (separator, separator))
    if length := re.compile(rb"9=(\d{1,32})%b" % separator).match(data, start.end()):
        declared = min(length.end() + int(length[1]) - 1, len(data))
        if len(start[1]) == 1 and (found := trailer.match(data, declared)):
            return found.end()
    following = _START.search(data, start.end())
    limit = following.start() if following else len(data)
    line_end = _LINE_END.search(data, start.end(), limit)
    assert line_end is not None
    # Some logs give each field a line of its own.
    end = limit if _line_breaks(start[1]) else line_end.start()
    found = trailer.search(data, start.start(), end)
    return found.end() if found else end


def _pairs(text: str, separator: str, glossary: Glossary) -> Iterator[tuple[str, str]]:
    """Tags and values. What is not tag=value belongs to the value before: a Text may hold a `|`."""
    pieces = iter(text.removesuffix(separator).split(separator))
    tag, value = "8", [next(pieces)[2:]]
    for piece in pieces:
        if not (match := _TAGGED.fullmatch(piece)):
            value += (separator, piece)
            continue
        previous, previous_value = tag, "".join(value)
        yield previous, previous_value
        tag, value = match[1], [match[2]]
        if glossary.length_tags.get(tag) == previous:
            missing = (_number(previous_value) or 0) - len(to_bytes(match[2]))
            while missing > 0 and (more := next(pieces, None)) is not None:
                value += ("\x01", more)
                missing -= len(to_bytes(more)) + 1
    yield tag, "".join(value)


def _number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 32 else None


def _explain(place: str, text: str, separator: str, glossary: Glossary) -> Entry:
    pairs = list(_pairs(text, separator, glossary))
    msg_type = next((value for tag, value in pairs if tag == "35"), "")
    depths = glossary.depths(msg_type)
    rows = [
        Row(glossary.name(tag), tag, value, glossary.meaning(tag, value), depths.get(tag, 0))
        for tag, value in pairs
    ]
    problems = list(_problems(pairs))
    problems += [
        f"what follows tag {tag} is not of the form tag=value"
        for tag, value in pairs
        if "\x01" in value and tag not in glossary.length_tags
    ]
    return Entry(place, glossary.message_name(msg_type) or "Unknown message", rows, problems)


def _wire(pairs: list[tuple[str, str]]) -> bytes:
    return to_bytes("".join(f"{tag}={value}\x01" for tag, value in pairs))


def _problems(pairs: list[tuple[str, str]]) -> Iterator[str]:
    if [tag for tag, _ in pairs[1:3]] != ["9", "35"]:
        yield "BodyLength(9) must come second and MsgType(35) third"
    if pairs[-1][0] != "10":
        yield "the message ends without a CheckSum(10)"
        return
    corrected = pairs[:-1]
    if pairs[1][0] == "9" and _number(pairs[1][1]) != (length := len(_wire(pairs[2:-1]))):
        yield f"BodyLength(9) is {quoted(pairs[1][1])}, but must be {length}"
        corrected[1] = "9", str(length)
    total, total_then = (f"{checksum(_wire(fields)):03d}" for fields in (pairs[:-1], corrected))
    if pairs[-1][1] != total:
        then = f" ({total_then} once BodyLength is right)" if total_then != total else ""
        yield f"CheckSum(10) is {quoted(pairs[-1][1])}, but must be {total}{then}"
