"""The `whisperer-sim` command, with one file for each subcommand.

Start with `main.py`, which finds the subcommand and turns errors into exit codes. What several commands
have in common is in `shared/`.
"""
