"""Fuzzes the scenario parser with atheris, which is installed by hand: `pip install atheris`.

    python -m tests.fuzz.fuzz_scenarios CORPUS_FOLDER -max_total_time=600

The folder is given the bundled scenarios first. Further arguments go to libFuzzer.
"""

import contextlib
import shutil
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["whisperer_sim"]):
    from whisperer_sim.conformance.rules import RULES
    from whisperer_sim.messages.errors import InputError
    from whisperer_sim.scenario import library
    from whisperer_sim.scenario.syntax.parser import completions, parse


def check(data):
    text = data.decode(errors="replace")
    with contextlib.suppress(InputError):
        assert parse(text, rules=RULES).steps
    completions(text.rpartition("\n")[2])


if __name__ == "__main__":
    (corpus := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    for path in library.files_in(library.bundled_folder()):
        shutil.copy(path, corpus)
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
