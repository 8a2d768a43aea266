"""Picks the conversion between one of our fields and the SBE slot that carries it."""

from __future__ import annotations

from whisperer_sim.messages.schema import Field, Kind
from whisperer_sim.messages.xml.layout import CHAR, Encoding, Slot
from whisperer_sim.wire.binding.binding import unbound_text
from whisperer_sim.wire.binding.names import plain
from whisperer_sim.wire.binding.unbound import is_vital
from whisperer_sim.wire.sbe import values
from whisperer_sim.wire.sbe.values import Conversion

_TRUTHS = dict.fromkeys(("true", "yes", "y", "t"), "Y") | dict.fromkeys(("false", "no", "n", "f"), "N")


def conversion(field: Field, slot: Slot, order: str, codes: dict[str, str] | None) -> Conversion | None:
    """None where the slot cannot hold the field's kind of value. `codes` are theirs, by our text."""
    encoding, kind = slot.encoding, field.kind
    if encoding.parts:
        return _composite(kind, encoding)
    if encoding.is_text:
        # A long Text is better cut short than a Logout not sent.
        return spelled(field, codes, values.string(encoding.length, shortens=field.name == "Text"))
    if encoding.form == "set":
        return _choices(encoding) if kind is Kind.STRING and not field.values else None
    if encoding.length != 1:
        return values.array(encoding, order)
    if kind is Kind.BOOLEAN:
        return None if encoding.primitive.is_float else _boolean(field, encoding)
    if encoding.form == "enum":
        return None if kind in (Kind.DECIMAL, Kind.TIMESTAMP, Kind.DATE) else _enum(field, slot, codes)
    if encoding.primitive.is_float:
        return None if kind in (Kind.TIMESTAMP, Kind.DATE) else values.floating(encoding)
    if codes is not None:
        return _enum(field, slot, codes)
    if encoding.is_character:
        return spelled(field, None, values.character(encoding))
    if kind is Kind.TIMESTAMP:
        return values.timestamp(encoding, slot.time_digits)
    if kind is Kind.DATE:
        return values.days(encoding)
    return values.scaled(encoding, 0) if kind is Kind.DECIMAL else values.integer(encoding)


def _composite(kind: Kind, encoding: Encoding) -> Conversion | None:
    if encoding.shape == "decimal" and kind in (Kind.DECIMAL, Kind.INT):
        return values.decimal(encoding)
    if encoding.shape == "timestamp" and kind is Kind.TIMESTAMP:
        return values.timestamp_with_unit(encoding)
    return values.calendar_date(encoding) if encoding.shape == "date" and kind is Kind.DATE else None


def spelled(field: Field, codes: dict[str, str] | None, inner: Conversion) -> Conversion:
    """For a slot that holds text: our own, or the words that `codes` gives."""
    if codes is None:
        if not field.aliases:
            return inner
        return Conversion(
            lambda raw: (text := inner.read(raw)) and field.aliases.get(text, text), inner.write
        )
    texts = {code: text for text, code in codes.items()}

    def write(text: str) -> object:
        if text in field.values and text not in codes:
            raise ValueError("must be a value that the schema has")
        return inner.write(codes.get(text, text))

    return Conversion(
        lambda raw: (code := inner.read(raw)) and (texts.get(code) or unbound_text(field, code)), write
    )


def _boolean(field: Field, encoding: Encoding) -> Conversion:
    named = {
        _TRUTHS[plain(name)]: encoding.code_text(code)
        for name, code in encoding.codes.items()
        if plain(name) in _TRUTHS
    }
    usual = {"Y": "Y", "N": "N"} if encoding.primitive is CHAR else {"Y": "1", "N": "0"}
    return _coded(Field(field.name, field.tag, values={"Y": "Y", "N": "N"}), encoding, usual | named, {})


def _enum(field: Field, slot: Slot, codes: dict[str, str] | None) -> Conversion:
    encoding = slot.encoding
    names = {encoding.code_text(code): name for name, code in encoding.codes.items()}
    if codes is not None:
        matched = codes
    elif field.kind is Kind.STRING:
        matched = {name: code for code, name in names.items()}
    else:
        matched = {code: code for code in names}
    return _coded(field, encoding, matched, names, nullable=slot.optional and not is_vital(field))


def _is_code(text: str, encoding: Encoding) -> bool:
    try:
        return encoding.primitive.low <= values.parse_integer(text) <= encoding.primitive.high
    except ValueError:
        return False


def _coded(
    field: Field,
    encoding: Encoding,
    matched: dict[str, str],
    names: dict[str, str],
    *,
    nullable: bool = False,
) -> Conversion:
    """`matched` holds their code's text by our text, and `names` their value names by that code."""
    is_char = encoding.primitive is CHAR
    bare = values.character(encoding) if is_char else values.integer(encoding)
    codes = {
        text: ord(code) if is_char else int(code)
        for text, code in matched.items()
        if (len(code) == 1 and ord(code) < 256 if is_char else _is_code(code, encoding))
    }
    texts = {code: text for text, code in codes.items()}

    def read(code: int) -> str | None:
        if code in texts:
            return texts[code]
        text = bare.read(code)
        return text and unbound_text(field, names.get(text, text))

    def write(text: str) -> object:
        text = field.aliases.get(text, text)
        if text in codes:
            return codes[text]
        if text in field.values:
            if nullable:
                return encoding.null
            raise ValueError("must be a value that the schema has")
        try:
            return bare.write(text)
        except ValueError:
            raise ValueError(f"must be one of {', '.join(codes)}, or a code") from None

    return Conversion(read, write)


def _choices(encoding: Encoding) -> Conversion:
    """A set as the names of its bits, with spaces between."""
    names = {bit: f"bit{bit}" for bit in range(8 * encoding.size)}
    names |= {bit: name for name, bit in encoding.codes.items()}
    bits = {plain(name): bit for bit, name in names.items()}

    def write(text: str) -> int:
        chosen = {plain(word) for word in text.split()}
        if not chosen <= bits.keys():
            raise ValueError(f"must be any of {', '.join(encoding.codes)}")
        return sum(1 << bits[word] for word in chosen)

    return Conversion(lambda mask: " ".join(n for bit, n in names.items() if mask >> bit & 1) or None, write)
