"""Sequence numbers and sent messages in SQLite."""
