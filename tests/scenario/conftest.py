import pytest
import trio.testing


@pytest.fixture
def clock():
    """Jumps only after a pause, so that `wait_all_tasks_blocked` comes first."""
    return trio.testing.MockClock(autojump_threshold=0.001)
