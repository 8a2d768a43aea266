"""The `run` command. `command.py` puts it together, from `options.py` and `progress.py`."""
