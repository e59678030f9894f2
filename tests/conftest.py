from pathlib import Path

import pytest

from lab import Lab
from webhook import Webhook


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


@pytest.fixture(scope="session")
def led_data():
    """The folder of Rocchetta et al.'s LED ageing data, which is not part of this project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "led"
    if not folder.is_dir():
        pytest.skip("the reference data are not in ../shared/data/led")
    return folder


@pytest.fixture(scope="session")
def real_data(led_data):
    """The folder that contains `led_data` and the other public data."""
    return led_data.parent


@pytest.fixture
def webhook():
    with Webhook() as webhook:
        yield webhook
