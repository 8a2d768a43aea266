"""The SBE codec: our messages in a schema's layout."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from whisperer_sim.messages.columns import LookedAt, each
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.message import UNKNOWN, Fields, Flaw, Message, Side, to_bytes
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.messages.schema import MessageType, Schema
from whisperer_sim.messages.secrets import mask_bytes
from whisperer_sim.messages.standin import standin, standin_layout
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.messages.xml.layout import Layout
from whisperer_sim.wire.binding.binding import ESSENTIALS, Binding, cannot_run
from whisperer_sim.wire.binding.unbound import Unbound
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES, Corruption, Garbled, Packed, Unencodable
from whisperer_sim.wire.overrides import SBE_HEADER_KEYS
from whisperer_sim.wire.sbe.alike import Alike, packed, size_of
from whisperer_sim.wire.sbe.body import Bends, Cursor, Malformed, VarData
from whisperer_sim.wire.sbe.compiler import RESEND_FIELDS, ROUTE_FIELDS, Compiler, Template
from whisperer_sim.wire.sbe.decoder import SbeDecoder
from whisperer_sim.wire.sbe.header import Frame, Header
from whisperer_sim.wire.secrets import CARRIERS

_RESEND_NAMES = tuple(field.name for field in RESEND_FIELDS)
_NUMERIC_KEYS = frozenset(SBE_HEADER_KEYS) - {"extraData", "stringJunk"}
_MOST_PADDING = 0xFFFF


class SbeCodec:
    name = "sbe"
    names_logout_response = True

    def __init__(self, layout: Layout, messages: Iterable[MessageType], binding: Binding) -> None:
        compiler = Compiler(layout, binding)
        self.layout = layout
        self.header = Header(layout, compiler, binding)
        self.templates = {template.name: template for template in compiler.templates(messages)}
        self._by_id = {template.block.id: template for template in self.templates.values()}
        self._ids = {t.msg_type: t.block.id for t in reversed(self.templates.values())}
        self._unbent = Bends(layout.version)
        self._order = compiler.order
        slots = (slot for block in layout.messages for slot in block.data)
        self._extra = next((VarData("extraData", slot, compiler.order) for slot in slots), None)

    def recognises(self, start: bytes) -> bool | None:
        return self.header.starts(start)

    def decoder(self, sender: Side, *, max_bytes: int = MAX_MESSAGE_BYTES) -> SbeDecoder:
        return SbeDecoder(self.header, self._parse, max_bytes)

    def read(self, data: bytes, frame: Frame, alike: Alike | None = None) -> tuple[Message, Cursor]:
        """The message at the start of the data, with its header unjudged, and where its known parts end."""
        layout = self.layout
        if frame.schema_id != layout.id:
            raise Garbled("WIRE-8", f"schemaId must be {layout.id}, received {frame.schema_id}", data)
        header = self.header.fields(data, frame.version, alike)
        cursor = Cursor(
            data, self.header.size, frame.version, older=frame.version < layout.version, alike=alike
        )
        template = self._by_id.get(frame.template_id)
        if template is None:
            return Message(UNKNOWN, {}, {"MsgType": f"#{frame.template_id}", **header}, data), cursor
        try:
            fields = template.body.read(cursor, frame.block_length)
        except Malformed as error:
            raise Garbled("WIRE-9", str(error), data) from None
        if alike is not None:
            alike.require_equal(0, len(data))
        flaws: list[Flaw] = []
        if template.translation:
            template.translation.inward(fields, flaws)
        header["MsgType"] = template.msg_type
        for name in _RESEND_NAMES:
            if name in fields:
                header[name] = fields.pop(name)
        if template.name == "Logon":
            header["TargetCompID"] = f"{fields.pop('VenueName', '')}.{fields.pop('SessionType', '')}"
            header["SenderCompID"] = fields.get("Username", "")
        return Message(template.name, fields, header, data, tuple(flaws)), cursor

    def _parse(self, raw: bytes, frame: Frame, alike: Alike | None) -> Message:
        message, cursor = self.read(raw, frame, alike)
        if alike is not None and cursor.secrets:
            raise LookedAt(range(len(alike.raws)))
        _check_header(message.header, raw)
        if template := self.templates.get(message.name):
            if template.lacking:
                self._supply_resend_fields(template, message.header)
            if cursor.at < len(raw) and frame.version <= self.layout.version:
                text = f"{len(raw) - cursor.at} bytes after the last field were ignored"
                message.flaws += (Flaw("unknown", "messageLength", text),)
            if cursor.secrets and message.name not in CARRIERS:
                message.raw = self.mask(raw)
        return message

    def _supply_resend_fields(self, template: Template, header: dict[str, str]) -> None:
        lacking = template.lacking & self.header.lacking
        if template.name == "SequenceResetGapFill" and "PossDupFlag" in lacking:
            header["PossDupFlag"] = "Y"
        if "OrigSendingTime" in lacking and header.get("PossDupFlag") == "Y":
            header["OrigSendingTime"] = header["SendingTime"]

    def _template(self, name: str) -> Template:
        if name not in self.templates:
            raise Unencodable(f"the SBE schema has no message {name}")
        return self.templates[name]

    def encode(self, message: Message) -> bytes:
        template = self._template(message.name)
        header, layout = message.header, self.layout
        numbers: Mapping[str, int] = {}
        bends = self._unbent
        if not SBE_HEADER_KEYS.keys().isdisjoint(header):
            numbers = _numbers(header, template.block.length)
            junk = header.get("stringJunk") == "Y"
            bends = Bends(numbers.get("version", layout.version), numbers.get("groupPadding", 0), junk)
        growth = numbers.get("blockPadding", 0) - numbers.get("blockTrim", 0)
        body = b"".join(_write(template, _with_envelope(message), bends, growth))
        if extra := header.get("extraData"):
            body += self._extra.write(extra) if self._extra else to_bytes(extra)
        frame = Frame(
            self.header.size + len(body),
            template.block.length + growth,
            numbers["templateId"] if "templateId" in numbers else self._template_id(template, header),
            numbers.get("schemaId", layout.id),
            bends.version,
        )
        return self.header.write(frame, header, numbers.get("messageStart")) + body

    def encode_alike(self, messages: Message) -> Packed:
        template, layout = self._template(messages.name), self.layout
        body = _write(template, _with_envelope(messages), Bends(layout.version, in_columns=True), 0)
        block, length = template.block, self.header.size + size_of(body)
        header = self.header.write(
            Frame(length, block.length, block.id, layout.id, layout.version), messages.header
        )
        return packed(self._order, self.header.record.with_columns(header, messages.header) + body)

    def _template_id(self, template: Template, header: Mapping[str, str]) -> int:
        """Its own, unless the header gives another MsgType: then that type's, or one that is unknown."""
        msg_type = header.get("MsgType") or template.msg_type
        if msg_type == template.msg_type:
            return template.block.id
        if msg_type in self._ids:
            return self._ids[msg_type]
        taken = {block.id for block in self.layout.messages}
        downwards = itertools.count(self.header.highest_template_id - 1, -1)
        return max(0, next(number for number in downwards if number not in taken))

    def mask(self, raw: bytes) -> bytes:
        masked, at = bytearray(raw), 0
        while len(raw) - at > self.header.size:
            length, secrets = self._secrets(raw, at)
            for start, end in secrets:
                masked[at + start : at + end] = b"*" * (end - start)
            at += length
        return mask_bytes(bytes(masked))

    def _secrets(self, raw: bytes, at: int) -> tuple[int, list[tuple[int, int]]]:
        """The length of the message there, and the spans in it that are or may be secret."""
        size, left = self.header.size, len(raw) - at
        head = raw[at : at + size]
        frame = self.header.frame(head)
        if self.header.starts(head) and size <= frame.length <= left:
            try:
                _, cursor = self.read(raw[at : at + frame.length], frame)
            except Garbled:
                pass
            else:
                # Bytes left over mean that a length or the template is wrong, or the version is unknown.
                whole = cursor.at == frame.length
                return frame.length, cursor.secrets if whole else [(size, frame.length)]
        return left, [(size, left)]

    def corrupt(self, raw: bytes, what: Corruption) -> bytes:
        if what == "checksum":
            raise Unencodable("SBE has no checksum to corrupt")
        return self.header.with_wrong_marker(raw) if what == "magic" else self.header.with_wrong_length(raw)


def _check_header(header: Mapping[str, str], raw: bytes) -> None:
    for seq in each(header.get("MsgSeqNum", "null")):
        if not (seq.isascii() and seq.isdigit() and len(seq) <= 18):
            raise Garbled("WIRE-8", f"msgSeqNum must be 1 to 18 digits, received {quoted(seq)}", raw)
    for name in ("SendingTime", "OrigSendingTime") if "OrigSendingTime" in header else ("SendingTime",):
        for text in each(header.get(name, "null")):
            if parse_timestamp(text) is None:
                raise Garbled("WIRE-8", f"{name} must be a time since 1970, received {quoted(text)}", raw)


def _write(template: Template, fields: Fields, bends: Bends, growth: int) -> list[Any]:
    if tag := next(filter(str.isdigit, fields), None):
        raise Unencodable(f"on SBE, {template.name} has no place for the tag {tag}")
    out: list[Any] = []
    template.body.write(
        template.translation.outward(fields) if template.translation else fields, out, bends, growth
    )
    return out


def _with_envelope(message: Message) -> Fields:
    """The message's fields, with those of its header that SBE may carry in the body."""
    header = message.header
    envelope = {name: header[name] for name in _RESEND_NAMES if name in header}
    if message.name == "Logon" and "TargetCompID" in header:
        venue, dot, kind = header["TargetCompID"].rpartition(".")
        envelope |= {"VenueName": venue, "SessionType": kind} if dot else {"VenueName": kind}
    return envelope | message.fields if envelope else message.fields


def _numbers(header: Mapping[str, str], block_length: int) -> dict[str, int]:
    limits = {"blockPadding": _MOST_PADDING, "groupPadding": _MOST_PADDING, "blockTrim": block_length}
    numbers = {}
    for name in _NUMERIC_KEYS & header.keys():
        text, most = header[name], limits.get(name, (1 << 64) - 1)
        if not (text.isascii() and text.isdigit() and len(text) <= 20 and int(text) <= most):
            raise Unencodable(f"{name} must be a number from 0 to {most}, not {quoted(text)}")
        numbers[name] = int(text)
    return numbers


def bind_schema(schema: Schema, layout: Layout, binding: Binding) -> SbeCodec:
    """A codec that speaks our schema's messages in this layout. Raises `InputError` if no session could."""
    fix_only = {message.name for message in FIX_ONLY}
    ours = [message for name, message in schema.messages.items() if name not in fix_only]
    codec = SbeCodec(layout, ours, binding)
    needed = ("messageLength", "schemaId", "MsgSeqNum", "SendingTime")
    if lacking := [name for name in needed if name in codec.header.lacking]:
        raise InputError(
            f"{layout.source}:{layout.header_line}: the header has no usable {', '.join(lacking)}, "
            "which a session cannot run without."
        )
    try:
        codec.header.write(Frame(0, 0, 0, 0, 0), {"MsgSeqNum": "1", "SendingTime": "20370101-00:00:00"})
    except Unencodable as error:
        raise InputError(f"{layout.source}:{layout.header_line}: {error}.") from None
    if lacking := [name for name in ESSENTIALS if name not in codec.templates]:
        raise cannot_run(f"{layout.source}:1: the schema has no message", lacking)
    for template in codec.templates.values():
        binding.check_essentials(template.name, sorted(template.lacking), template.block.line)
    types = [item.key for item in binding.unbound if item.field == "SessionType"]
    if len(types) == len(ROUTE_FIELDS[1].values):
        raise cannot_run(f"{layout.source}:{codec.templates['Logon'].block.line}: Logon has none of", types)
    if "PossDupFlag" in codec.header.lacking:
        unmarked = [name for name, t in codec.templates.items() if "PossDupFlag" in t.lacking]
        # A gap fill is known to be one, and no other session message is ever resent.
        binding.unbound += [Unbound(name, "PossDupFlag") for name in unmarked if name not in SESSION_MESSAGES]
        binding.note("these messages have no PossDupFlag, so a resend looks new", unmarked)
    return codec


@functools.cache
def standin_sbe() -> SbeCodec:
    layout = standin_layout()
    return bind_schema(standin(), layout, Binding(layout.source))
