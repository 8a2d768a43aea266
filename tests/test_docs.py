"""The examples in the docs are sound, and their links lead somewhere."""

import re
import tomllib

import pytest

from tests.conformance.harness import judge, story
from tests.support import ROOT
from whisperer_sim.config.loader import config_from
from whisperer_sim.conformance.rules import RULES
from whisperer_sim.scenario.syntax.parser import parse

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
