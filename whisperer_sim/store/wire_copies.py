"""Bodies as they went out on a wire that is not the store's own form, so that a replay need not translate.

The copies last only for the run, in a temporary file. Any may be missing: the stored body is what counts.
"""

import bisect
import marshal
from collections import defaultdict
from typing import IO, NamedTuple

_PAGE_BYTES = 128 << 10
# Beyond either, all are dropped and the file starts again.
_MOST_BYTES, _MOST_PAGES = 256 << 20, 20_000

_Owner = tuple[int, str]
"""A session's id, and the wire."""


class _Page(NamedTuple):
    last: int
    first: int
    offset: int
    size: int


class WireCopies:
    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._unwritten: defaultdict[_Owner, dict[int, bytes]] = defaultdict(dict)
        self._pages: defaultdict[_Owner, list[_Page]] = defaultdict(list)
        self._unwritten_bytes = self._file_bytes = self._page_count = 0
        self._last_read: tuple[_Page, dict[int, bytes]] | None = None

    def add(self, session: int, wire: str, seq: int, body: bytes) -> None:
        """A session's numbers must rise, until `forget`."""
        self._unwritten[session, wire][seq] = body
        self._unwritten_bytes += len(body)
        if self._unwritten_bytes > _PAGE_BYTES:
            try:
                self._write_pages()
            except OSError:  # with no room for the file, replays are only slower
                self.close()
            self._unwritten.clear()
            self._unwritten_bytes = 0

    def _write_pages(self) -> None:
        import tempfile  # kept out of the time to start listening

        if self._file_bytes > _MOST_BYTES or self._page_count > _MOST_PAGES:
            self.close()
        self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (until `close`)
        self._file.seek(self._file_bytes)
        for owner, bodies in self._unwritten.items():
            data = marshal.dumps(bodies, 2)  # a later version would look for shared objects
            if self._file.write(data) != len(data):
                raise OSError("short write")
            self._pages[owner].append(_Page(max(bodies), min(bodies), self._file_bytes, len(data)))
            self._file_bytes += len(data)
            self._page_count += 1

    def covering(self, session: int, wire: str, first: int, last: int) -> dict[int, bytes]:
        """By number, the copies from `first` to `last`, and perhaps some on either side."""
        found = self._unwritten.get((session, wire), {}).copy()
        pages = self._pages.get((session, wire), [])
        try:
            for place in range(bisect.bisect_left(pages, (first,)), len(pages)):
                if pages[place].first > last:
                    break
                found |= self._read(pages[place])
        except OSError:
            self.close()
        return found

    def _read(self, page: _Page) -> dict[int, bytes]:
        """A replay's next share mostly starts in the page where the last one ended."""
        if self._last_read is None or self._last_read[0] is not page:
            assert self._file is not None
            self._file.seek(page.offset)
            self._last_read = page, marshal.loads(self._file.read(page.size))
        return self._last_read[1]

    def forget(self, session: int) -> None:
        """Its numbers are about to be used again."""
        for wire in ("fix", "sbe"):
            self._unwritten.pop((session, wire), None)
            self._pages.pop((session, wire), None)

    def close(self) -> None:
        """Drop the file, and the copies in it."""
        file, self._file = self._file, None
        self._pages.clear()
        self._file_bytes = self._page_count = 0
        if file is not None:
            file.close()
