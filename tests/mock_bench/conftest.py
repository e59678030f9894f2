import pytest

from mock_bench import MockBench


@pytest.fixture
def bench(tmp_path):
    with MockBench(tmp_path) as bench:
        yield bench
