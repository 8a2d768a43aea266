import pytest
from click.testing import CliRunner

from whisperer_sim.cli.main import commands
from whisperer_sim.control.remote import Remote


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_standard_input_is_read_as_a_file_is(monkeypatch, encoding):
    scripts = []

    def call(self, method, path, body):
        scripts.append(body["script"])
        return {"state": "armed", "expects": False, "session": None, "notes": ["a slip"]}

    monkeypatch.setattr(Remote, "call", call)
    typed = 'skip 3\r\nlogout "café"'.encode(encoding)
    done = CliRunner().invoke(commands, ["ctl", "--control-port", "1", "-"], input=typed)
    assert scripts == ['skip 3\nlogout "café"'] and "a slip" in done.stdout
