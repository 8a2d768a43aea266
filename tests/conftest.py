import pytest
import trio.testing

from tests.server.peer import running


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """`run` remembers its failures there."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
async def rig():
    """A gateway with no configuration. pytest-trio heeds only a clock that the test itself asks for."""
    assert isinstance(trio.lowlevel.current_clock(), trio.testing.MockClock)
    async with running() as rig:
        yield rig
