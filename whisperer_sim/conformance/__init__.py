"""Judges a client: what `whisperer-sim run` does.

Start at `scenario_run.py`, which plays one scenario against one client; `runner.py` plays many side by side.
`clients.py` and `processes.py` start the client. `monitors/` check the `rules.py` throughout, and `reports/`
tell the `results.py`.
"""
