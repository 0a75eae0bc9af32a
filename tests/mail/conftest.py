import pytest

from tests.alerts.conftest import site
from tests.mail.server import Server

__all__ = ["site"]


@pytest.fixture
def server():
    with Server() as started:
        yield started
