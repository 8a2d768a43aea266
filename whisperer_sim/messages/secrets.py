"""Finds secrets in bytes from the wire and in text from logs, however they were escaped, and masks them.

A secret is found by what stands before it: the tag or the name of a field that holds one. It needs no
well-framed message around it.
"""

import functools
import re
from collections.abc import Iterable, Iterator

from whisperer_sim.messages.message import MASK

SECRET_TAGS = {
    554: "Password",
    925: "NewPassword",
    96: "RawData",
    91: "SecureData",
    1402: "EncryptedPassword",
    1404: "EncryptedNewPassword",
}
SECRETS = frozenset(SECRET_TAGS.values())

SEPARATORS = (
    *("\x01", "|", "^A", "\u2401", "\u263a", "<SOH>", "[SOH]", "{SOH}", "%01", "%7C", "%7c", "&#1;", "&#x1;"),
    *("&#x01;", "&lt;SOH&gt;", "#001", "0x01", "\\x01", "\\u0001", "\\u{1}", "\\001", "\\01", "\\1"),
)
"""How logs write the SOH between two fields."""

_MOST_KEYS = 2000  # past these, the rest of a message is masked whole, so that it cannot hold up others
_SECRET_NAME = r"pass(?:word|wd|phrase)|pwd|raw[-_ ]?data|secure[-_ ]?data"
# Text that was escaped twice has its backslashes doubled.
_SEPARATOR = "|".join(re.escape(form).replace("\\\\", r"\\{1,8}") for form in SEPARATORS)
_QUOTE = r"""(?:\\{0,7}["']|&quot;|&#39;|%22)"""
_EQUALS = r"(?:=|%3D|\\{1,8}u003d|\\{1,8}x3d|&#61;|&#x3d;)"
_ASSIGN = rf"(?:[ \t]{{0,20}}(?:=>|->|:(?!:)|{_EQUALS}){{1,2}}[ \t]{{0,20}})"
_VALUE_MEMBER = rf"{_QUOTE}?,? ?{_QUOTE}?val(?:ue)?{_QUOTE}?{_ASSIGN}"
_LENGTH_BEFORE = r"(?:90|95|1401|1403)=0*(\d{1,9})\D[^=]{0,12}$"


def is_secret(name: str) -> bool:
    """Whether a field of that name holds a secret, in our schema or a user's."""
    name = name.replace("_", "").lower()
    return "password" in name or name.endswith(("passwd", "pwd", "passphrase", "rawdata", "securedata"))


@functools.cache
def _keys(tags: tuple[int, ...]) -> re.Pattern[str]:
    """What stands before a secret. Compiled when first needed, as it takes longer than a start should."""
    tag = "|".join(map(str, sorted({*SECRET_TAGS, *tags}, reverse=True)))
    name = rf"(?:{_SECRET_NAME})"
    forms = (
        rf"(?P<tag>{tag}){_EQUALS}",
        rf"(?P<hex>{'|'.join(f'{number}='.encode().hex() for number in SECRET_TAGS)})",
        # {"tag": 554, "value": "x"}, and QuickFIX's XML.
        rf"(?<!\d)(?:{tag}){_VALUE_MEMBER}|{name}{_VALUE_MEMBER}",
        rf"(?P<element>(?:number=\"(?:{tag})\"|<\w{{0,20}}{name})>(?:<!\[CDATA\[)?)",
        # "554": "x", (554, 'x'), 554 (Password) = x, Password(554): x and password=x.
        rf"(?<!\d)(?:{tag})(?:{_QUOTE}?(?:{_ASSIGN}|, ?)(?=b?{_QUOTE})|{_QUOTE}{_ASSIGN})",
        r"(?<=[{\[ ])(?:554|925|1402|1404)(?: =|:) ?",
        rf"{name}(?: ?[(\[](?:{tag})[)\]]|[)\]]|{_QUOTE})?{_ASSIGN}",
        rf"(?P<option>--?(?:[a-z]{{1,20}}-)?{name}(?:[ \t]+|{_QUOTE}, ?(?={_QUOTE})))",
    )
    # The first character alone rules out most places, much sooner than trying each form.
    return re.compile(rf"(?=[\d<-]|pa|pw|ra|se|nu)(?:{'|'.join(forms)})", re.IGNORECASE | re.ASCII)


@functools.cache
def _pattern(source: str) -> re.Pattern[str]:
    return re.compile(source, re.ASCII)


def _separator_before(text: str, at: int) -> str:
    found = _pattern(rf"(?:{_SEPARATOR}|[;~^,])$").search(text, max(0, at - 16), at)
    return found[0] if found else ""


def _ends_another_tag(text: str, at: int) -> bool:
    """Whether the tag there is the end of a longer one, as 96 is of 296, and not run into a value."""
    for start in range(at, max(-1, at - 4), -1):
        if start < at and text[start] not in "0123456789":
            break
        if not start or _separator_before(text, start) or text[start - 1] in " \t\n\"'([":
            return start < at and text[start] != "0"
    return False


def _past_data(text: str, key: int, start: int, separator: str) -> int:
    """Where a data field ends by the length before it. It may hold anything, a separator too."""
    if not (length := _pattern(_LENGTH_BEFORE).search(text, max(0, key - 64), key)):
        return start
    if len(separator) <= 1:
        return min(len(text), start + int(length[1]))
    for _ in range(min(int(length[1]), len(text) - start)):
        start += len(separator) if text.startswith(separator, start) else 1
    return min(len(text), start)


def _value(text: str, key: re.Match[str], *, lines: bool) -> tuple[int, int]:
    """Where the value after the key starts and ends. In doubt it is too long."""
    start = least = key.end()
    if key["tag"]:
        separator = _separator_before(text, key.start())
        least = _past_data(text, key.start(), start, separator)
        # A value may hold the separator, so only another field ends it.
        between = "\x01" if not lines else re.escape(separator) or _SEPARATOR
        end = rf"(?:{between})(?:\d+{_EQUALS}|\Z)"
    elif key["hex"]:
        return start, _pattern("(?:(?!01)[0-9a-fA-F]{2})*").match(text, start).end()  # type: ignore[union-attr]
    elif key["element"]:
        end = r"\]\]>|</"
    elif quote := _pattern(f"b?({_QUOTE})").match(text, start):
        start = least = quote.end()
        end = rf"(?<!\\){re.escape(quote[1])}"
    else:
        end = r"\s" if key["option"] else rf"(?:{_SEPARATOR}|[,;&]? |[,;&])[\w()]{{1,40}}=|\x01"
    found = _pattern(end + r"|[\r\n]" * lines).search(text, least)
    return start, found.start() if found else len(text)


def _spans(text: str, tags: tuple[int, ...], *, lines: bool) -> Iterator[tuple[int, int]]:
    keys, at, seen = _keys(tags), 0, 0
    while key := keys.search(text, at):
        at, seen = key.end(), seen + 1
        if seen > _MOST_KEYS and not lines:
            yield at, len(text)
            return
        if not (key["tag"] and _ends_another_tag(text, key.start())):
            start, at = _value(text, key, lines=lines)
            if start < at:
                yield start, at


def mask_bytes(raw: bytes, tags: tuple[int, ...] = ()) -> bytes:
    """Bytes from the wire, at the same length. `tags` are a user's own that hold secrets."""
    hidden = bytearray(raw)
    for start, end in _spans(raw.decode("latin-1"), tags, lines=False):
        hidden[start:end] = b"*" * (end - start)
    return bytes(hidden)


def mask_text(text: str, tags: tuple[int, ...] = (), *, passwords: Iterable[str] = ()) -> str:
    """A log, a command line or a field's value. Known `passwords` are masked wherever they stand."""
    pieces: list[str] = []
    done = 0
    for start, end in _spans(text, tags, lines=True):
        pieces += text[done:start], MASK
        done = end
    text = "".join(pieces) + text[done:]
    for spelling in sorted({s for word in passwords for s in _spellings(word)}, key=len, reverse=True):
        text = text.replace(spelling, MASK)
    return text


def _spellings(password: str) -> Iterable[str]:
    import html
    import json
    import urllib.parse

    # A very short one would mask half of the text, and the default is an ordinary word.
    if len(password) < 4 or password == "password":
        return ()
    data = password.encode("utf-8", "surrogateescape")
    escaped = json.dumps(password)[1:-1], repr(data)[2:-1], html.escape(password), urllib.parse.quote(data)
    dumped = data.hex(), data.hex(" "), data.hex().upper(), data.hex(" ").upper(), str(list(data))[1:-1]
    return password, *escaped, *dumped
