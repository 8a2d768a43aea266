"""`--help` fits 80 columns and its examples parse. The documented completion works in each shell."""

import re
import shlex
import shutil
import subprocess
import sys

import click
import pytest
from click.shell_completion import BashComplete
from click.testing import CliRunner

from tests.examples.support import with_command
from tests.support import ROOT
from whisperer_sim.cli.main import commands

NAMES = commands.list_commands(click.Context(commands))


def help_of(*words):
    done = CliRunner().invoke(commands, [*words, "--help"], prog_name="whisperer-sim", terminal_width=78)
    assert done.exit_code == 0
    lines = done.output.splitlines()
    assert [line for line in lines if len(line) > 80 or re.search(r"(\w\.\.\.|\w-)$", line)] in (
        [],
        lines[:1],
    )
    return done.output


@pytest.mark.parametrize("name", NAMES)
def test_a_command_has_an_example_that_parses(name):
    (example,) = re.findall(r"\$ (whisperer-sim .*)", help_of(name))
    assert f"$ {example}\n" in help_of()
    _, named, *arguments = shlex.split(example)
    assert named == name
    commands.get_command(click.Context(commands), name).make_context(name, arguments)


def test_the_list_of_commands_imports_none_of_them():
    code = "import sys; from whisperer_sim.cli.main import commands"
    code += "; commands.main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    ours = {
        name.removeprefix("whisperer_sim.cli.") for name in loaded if name.startswith("whisperer_sim.cli.")
    }
    assert ours == {"main", "shared", "shared.output"}
    assert "trio" not in loaded


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("de", ["demo", "decode"]),
        ("--ver", ["--version"]),
        ("run --wire s", ["sbe"]),
        ("run ga", ["gaps", "gateway-replay"]),
        ("show gaps/wi", ["gaps/wide-gap"]),
        ("list ./mi", ["file"]),
        ("check mi", ["file"]),
        ("nonsense x", []),
    ],
)
def test_what_is_offered(line, offered):
    *words, incomplete = line.split()
    items = BashComplete(commands, {}, "whisperer-sim", "").get_completions(words, incomplete)
    assert [item.value if item.type == "plain" else item.type for item in items] == offered


ASK = {
    "bash": "COMP_WORDS=(whisperer-sim expl); COMP_CWORD=1\n"
    "_whisperer_sim_completion whisperer-sim; echo $COMPREPLY",
    "zsh": "words=(whisperer-sim expl); CURRENT=2; _describe() { echo $completions_with_descriptions }\n"
    "$_comps[whisperer-sim]",
    "fish": "complete -C 'whisperer-sim expl'",
}


@pytest.mark.parametrize("shell", ASK)
def test_the_line_in_the_guide(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    (line,) = re.findall(rf"```{shell}\n(.*)\n", (ROOT / "docs/guides/completion.md").read_text("utf-8"))
    before = "autoload compinit; compinit -uD\n" * (shell == "zsh")
    env = with_command(tmp_path) | {"HOME": str(tmp_path)}
    done = subprocess.run(
        [shell, "-c", f"{before}{line}\n{ASK[shell]}"], env=env, capture_output=True, text=True
    )
    assert done.stdout.startswith("explore"), done.stdout + done.stderr
