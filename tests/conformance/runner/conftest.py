import pytest

from tests.conformance.runner.rig import ECHO, Bench


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.write(echo=ECHO)
    return bench
