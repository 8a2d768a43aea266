import pytest

from tests.server.peer import running


@pytest.fixture
async def rig():
    async with running(drop_copy=True) as rig:
        yield rig
