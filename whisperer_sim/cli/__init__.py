"""The `whisperer-sim` command, with one file for each subcommand.

Start with `main.py`, which finds the subcommand and turns errors into exit codes. `options.py` has the
gateway's options, and `service.py` is the gateway as `serve` and `console` both run it.
"""
