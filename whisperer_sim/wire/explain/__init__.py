"""Explains logs and captures to a person."""
