"""The pytest plugin. It loads in every run, so it imports the gateway only for a test that asks for one."""

from __future__ import annotations

import sys
from collections.abc import Generator, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from whisperer_sim.testing.threaded import Whisperer

_GATEWAY: pytest.StashKey[Whisperer] = pytest.StashKey()


class _Unrewritten:
    """pytest recompiles every module of a plugin's package: slow, in each run that cannot cache them."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, path) if name.startswith("whisperer_sim.") else None


def pytest_configure(config: pytest.Config) -> None:
    sys.meta_path.insert(0, finder := _Unrewritten())
    config.add_cleanup(lambda: sys.meta_path.remove(finder) if finder in sys.meta_path else None)
    config.addinivalue_line(
        "markers",
        "whisperer(**options): options for the `whisperer` fixture, such as profile, users, strict or allow.",
    )


def _options(item: pytest.Item) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for marker in item.iter_markers("whisperer"):  # the closest first
        if marker.args:
            pytest.fail('The whisperer marker takes keywords only, as in profile="current".', pytrace=False)
        options = {**marker.kwargs, **options}
    return options


@pytest.fixture
def whisperer(request: pytest.FixtureRequest) -> Iterator[Whisperer]:
    """A Whisperer gateway of this test's own. An unmet script or a broken rule fails the test."""
    from whisperer_sim.messages.errors import InputError
    from whisperer_sim.testing.threaded import Whisperer

    try:
        gateway = Whisperer(**_options(request.node)).__enter__()
    except InputError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    request.config.stash[_GATEWAY] = gateway
    try:
        yield gateway
    finally:
        del request.config.stash[_GATEWAY]
        gateway._close()


def pytest_enter_pdb(config: pytest.Config) -> None:
    if gateway := config.stash.get(_GATEWAY, None):
        gateway._note_debugger()


@pytest.hookimpl(wrapper=True, trylast=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """The verdict comes here, as in teardown it would be an error after a pass, with the client gone."""
    try:
        yield
    except (Exception, pytest.fail.Exception) as error:
        if (gateway := item.config.stash.get(_GATEWAY, None)) and (account := gateway._account_for(error)):
            item.add_report_section("call", "whisperer", account)
        raise
    if gateway := item.config.stash.get(_GATEWAY, None):
        from whisperer_sim.testing.records import Failure

        try:
            gateway._conclude()
        except Failure as failure:
            raise pytest.fail.Exception(str(failure), pytrace=False) from None
