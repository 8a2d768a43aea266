"""Works out what kind of file it was given, and explains the messages in it."""

from collections.abc import Iterator

from whisperer_sim.messages.standin import LayoutName, standin_layout
from whisperer_sim.messages.textfile import detect_encoding
from whisperer_sim.messages.xml.dictionary import Dictionary
from whisperer_sim.messages.xml.layout import Layout
from whisperer_sim.wire.binding.binding import Binding
from whisperer_sim.wire.explain.capture import CaptureReader
from whisperer_sim.wire.explain.entry import Entry, Unread
from whisperer_sim.wire.explain.fixlog import explain_fix
from whisperer_sim.wire.explain.glossary import Glossary
from whisperer_sim.wire.explain.hexdump import from_hex_dump

MAX_CAPTURE_BYTES = 1 << 28


class Explainer:
    def __init__(
        self,
        *,
        layout: Layout | None = None,
        dictionary: Dictionary | None = None,
        standin: LayoutName = "original",
    ) -> None:
        layout = layout or standin_layout(standin)
        self._sbe = CaptureReader(layout, Binding(layout.source))
        self._glossary = Glossary(dictionary, standin)

    def explain(self, data: bytes) -> Iterator[Entry | Unread]:
        text = _as_utf8(data)
        if dumped := from_hex_dump(text):
            data = text = dumped
        # SBE goes first when the file starts with it, as its Text fields may quote FIX messages.
        unread: list[Unread] = []
        if not (self._sbe.starts(data) and b"\0" in data):
            entries = explain_fix(text, self._glossary)
            for entry in entries:
                if isinstance(entry, Entry):
                    yield from unread
                    yield entry
                    yield from entries
                    return
                unread.append(entry)
        for entry in self._sbe.explain(data):
            unread.clear()
            yield entry
        yield from unread


def _as_utf8(data: bytes) -> bytes:
    """Lengths and sums count the bytes on the wire, not those of the editor that saved the log."""
    encoding = detect_encoding(data)
    if encoding.startswith("utf-8"):
        return data.removeprefix(b"\xef\xbb\xbf")
    return data.decode(encoding, "replace").encode()
