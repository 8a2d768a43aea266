"""The examples in the docs are sound, and their links lead somewhere."""

import re
import tomllib

import click
import pytest

from tests.conformance.harness import judge, story
from tests.support import ROOT
from whisperer_sim.cli.main import commands
from whisperer_sim.config.loader import config_from
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.scenario.syntax.parser import parse

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        pytest.param(text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, text in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        )
    ]


@pytest.mark.parametrize("text", blocks("scenario"))
def test_the_reference_client_passes_each_scenario(text):
    parse(text, rules=RULES)
    result = judge(text)
    assert result.verdict == "pass", story(result)


@pytest.mark.parametrize("text", blocks("toml"))
def test_each_configuration_loads(text):
    assert config_from(tomllib.loads(text), source="the example").profile


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links(page):
    """Each link within the repository, as the file and the anchor that it names."""
    return [
        ((page.parent / path).resolve() if path else page, anchor)
        for path, anchor in re.findall(r"]\(([^)#:]*)(?:#([^)]*))?\)", prose(page))
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [target for target, _ in links(page) if not target.exists()] == []
    assert [f"{to.name}#{anchor}" for to, anchor in links(page) if anchor and anchor not in anchors(to)] == []


def test_each_page_that_the_source_names_exists():
    sources = [path for kind in ("py", "toml", "html") for path in ROOT.glob(f"whisperer_sim/**/*.{kind}")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_links_to_every_page():
    readme, *pages = PAGES
    linked = {target for target, _ in links(readme)}
    assert [page.name for page in pages if page.resolve() not in linked] == []


def test_the_commands_shown_have_the_options_shown():
    manual = "\n".join(page.read_text("utf-8") for page in PAGES)
    code = "\n".join(re.findall(r"```(?s:.*?)```|^    .*|`[^`\n]+`", manual, re.MULTILINE))
    shown = re.findall(r"(?:^ *|`|&& |\$ )whisperer-sim ([a-z]+)\b([^`#|\n]*)", code, re.MULTILINE)
    assert shown
    for name, rest in shown:
        command = commands.get_command(click.Context(commands), name)
        known = {"--help", *(option for parameter in command.params for option in parameter.opts)}
        assert set(re.findall(r"--[a-z-]+", re.sub(r'"[^"]*"', "", rest))) <= known, name + rest
