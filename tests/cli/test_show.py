from click.testing import CliRunner

from whisperer_sim.cli.main import commands
from whisperer_sim.scenario import library


def test_show_prints_a_bundled_scenario_as_its_file_has_it():
    shown = CliRunner().invoke(commands, ["show", "first-logon"])
    assert shown.output == (library.bundled_folder() / "logon/first-logon.scenario").read_text("utf-8")


def test_a_slip_or_a_folder_is_refused_with_names_to_choose_from():
    for name in ("first-logn", "logon/first-logn"):
        assert "first-logon" in str(CliRunner().invoke(commands, ["show", name]).exception)
    assert "Choose one" in str(CliRunner().invoke(commands, ["show", "logon"]).exception)
