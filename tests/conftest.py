import pytest
import trio.testing

from tests.server.peer import running


@pytest.fixture
async def rig():
    """A gateway with no configuration. pytest-trio heeds only a clock that the test itself asks for."""
    assert isinstance(trio.lowlevel.current_clock(), trio.testing.MockClock)
    async with running() as rig:
        yield rig
