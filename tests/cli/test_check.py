from click.testing import CliRunner

from whisperer_sim.cli.main import commands


def test_every_file_is_checked_and_slips_are_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "slip.scenario").write_text("cue limit_order")
    (tmp_path / "bad.scenario").write_text("wait 1\nskip 0")
    done = CliRunner().invoke(commands, ["check", "./first-logon.scenario", "."], standalone_mode=False)
    assert done.return_value == 2
    for words in ("no such file", "bad.scenario:1:6", "bad.scenario:2:6", "mean limit-order?", "warnings: 1"):
        assert words in done.output
