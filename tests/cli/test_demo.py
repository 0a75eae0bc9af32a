"""The demo's tour, on a small plant: the full one takes a minute."""

import shlex
from datetime import date

from pvetl.cli.tour import run_demo
from pvetl.simulate import Outage, Scenario, inverters
from tests.support import pvetl


def test_the_demo_shows_kpis_alerts_mail_and_a_query_that_runs(tmp_path, capsys):
    outage = Outage(asset="INV02", start=date(2021, 6, 29))
    small = Scenario(start=date(2021, 6, 1), days=30, inverters=inverters(2), faults=(outage,))
    assert run_demo(tmp_path / "my demo", direct=True, scenario=small) == 0
    shown = capsys.readouterr()
    assert all(word in shown.out for word in ("simulated", "η_N′", "outage", "INV02", ".eml"))
    assert "warning" not in shown.err
    lines = shown.out.splitlines()
    assert (tmp_path / lines[-3].removeprefix("Open ")).exists()
    assert "2021-06-01" in pvetl(*shlex.split(lines[-1])[1:]).stdout


def test_the_demo_leaves_a_folder_in_use_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert pvetl("demo", tmp_path).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
