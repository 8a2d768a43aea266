"""Writes the whole journal to a file, each message with its bytes."""

from contextlib import AbstractContextManager
from pathlib import Path

from whisperer_sim.journal.narration import transcript_lines
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.server.journal_file import write_journal


def write_transcript(gateway: Gateway, path: Path) -> AbstractContextManager[None]:
    return write_journal(gateway, path, "transcript", lambda event: transcript_lines(event).encode())
