"""Judging a client: rules, monitors, runner and reports."""
