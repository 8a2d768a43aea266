import os
import shlex
import sys


def with_command(folder):
    """An environment in which `whisperer-sim` and `python` are this test run's."""
    (folder / "bin").mkdir()
    for name, arguments in {"whisperer-sim": "-m whisperer_sim", "python": ""}.items():
        script = folder / "bin" / name
        script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        script.chmod(0o755)
    return os.environ | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
