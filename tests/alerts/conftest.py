import pytest

from tests.alerts.site import Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The plant, with charts left out: they take a tenth of a second each."""
    monkeypatch.setattr("pvetl.mail.compose.chart_data", lambda *arguments: None)
    return Site(tmp_path / "project")
