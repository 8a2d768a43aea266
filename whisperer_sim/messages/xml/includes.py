"""Follows `xi:include` to files beside a user's XML file, and nowhere else."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import unquote

from whisperer_sim.messages.textfile import read_bytes
from whisperer_sim.messages.xml.xmlfile import MAX_XML_BYTES, MAX_XML_DEPTH, Node, parse_xml

MAX_INCLUDES = 100


def read_xml(path: Path) -> Node:
    """The root element, with each include replaced by what it names."""
    data = read_bytes(path, limit=MAX_XML_BYTES)
    root = parse_xml(data, str(path))
    if b"include" in data or b"\0" in data:  # UTF-16 spells it with NULs between
        _Includes(path, len(data)).follow(root, [path], 0)
    return root


class _Includes:
    def __init__(self, top: Path, size: int) -> None:
        self._folder = top.parent.resolve()
        self._size = size
        self._count = 0

    def follow(self, parent: Node, files: list[Path], depth: int) -> None:
        """`files` runs from the user's file to the one that holds `parent`."""
        if depth > MAX_XML_DEPTH:
            raise parent.error(f"elements and includes are nested more than {MAX_XML_DEPTH} deep.")
        children = []
        for node in parent.children:
            if node.tag != "include":
                self.follow(node, files, depth + 1)
                children.append(node)
                continue
            path = self._target(node, files)
            data = read_bytes(path, limit=MAX_XML_BYTES)
            self._size, self._count = self._size + len(data), self._count + 1
            if self._size > MAX_XML_BYTES or self._count > MAX_INCLUDES:
                raise node.error(
                    f"the includes come to over {MAX_INCLUDES} files or {MAX_XML_BYTES:,} bytes."
                )
            root = parse_xml(data, str(path))
            self.follow(root, [*files, path], depth + 1)
            # A file has one root, which may only repeat the element that includes it.
            children += root.children if root.tag == parent.tag else [root]
        parent.children = children

    def _target(self, node: Node, files: list[Path]) -> Path:
        href = node.need("href")
        if node.get("parse", "xml") != "xml" or node.get("xpointer"):
            raise node.error('an include must take a whole XML file, with no xpointer and no parse="text".')
        path = files[-1].parent / unquote(href)
        try:
            real = path.resolve()
            is_beside = ":" not in href and real.is_relative_to(self._folder)
            exists = is_beside and real.is_file()
        except (OSError, ValueError, RuntimeError):
            is_beside, exists = True, False
        if not is_beside:
            raise node.error(
                f"the include {href[:80]!r} is not in the folder of {files[0].name}. Copy it there."
            )
        if not exists:
            raise node.error(f"there is no file {href[:80]!r} to include.")
        if any(real == file.resolve() for file in files):
            raise node.error(f"{href[:80]!r} includes itself.")
        return path
