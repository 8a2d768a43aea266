"""The `run` command. Start with `command.py`.

`options.py` declares the options and `setup.py` reads them. `progress.py` shows how the run is going,
`last_failed.py` remembers its failures, and `again.py` finds the flags that would repeat it.
"""
