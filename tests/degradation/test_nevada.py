"""The methods on measured logs, as they are and with a fault or a trend multiplied in."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import rows, run

EXAMPLE = Path(__file__).parents[2] / "examples" / "plants" / "rtc-nevada.toml"


@pytest.fixture(scope="module")
def rates(public_data, tmp_path_factory):
    root = tmp_path_factory.mktemp("nevada")
    logs = pd.read_csv(public_data / "plants" / "rtc-nevada" / "nevada.csv.gz")
    stamps = pd.to_datetime(logs["timestamp"])
    years = (stamps - stamps[0]).dt.days / 365.25
    factors = {"plain": 1, "step": 1 - 0.1 * (stamps >= "2017-03-01"), "trend": 1 - 0.01 * years}
    (root / "plants").mkdir()
    for name, factor in factors.items():
        logs.assign(power=logs["power"] * factor).to_parquet(root / f"{name}.parquet")
        path = Path(shutil.copy(EXAMPLE, root / "plants" / f"{name}.toml"))
        path.write_text(
            path.read_text().replace("inbox/rtc-nevada/nevada.csv.gz", f"{name}.parquet")
        )
    run(root, as_of="2018-05-09")
    run(root, "monthly", as_of="2018-05-09")
    return {(row["plant"], row["method"]): row for row in rows(root, "from degradation")}


def test_yoy_gives_the_figures_of_rdtools(rates):
    found = rates["plain", "yoy"]
    figures = (found["rate_pct_per_year"], found["ci_low"], found["ci_high"])
    assert figures == pytest.approx((-0.57, -0.76, -0.43), abs=0.1)


def test_the_joint_interval_holds_the_published_rates(rates):
    assert rates["plain", "joint"]["ci_low"] < -0.80 < -0.57 < rates["plain", "joint"]["ci_high"]


def test_joint_ignores_a_step_and_recovers_a_trend(rates):
    plain, step, trend = (
        rates[n, "joint"]["rate_pct_per_year"] for n in ("plain", "step", "trend")
    )
    assert step == pytest.approx(plain, abs=0.3)
    assert trend == pytest.approx(plain - 1, abs=0.1)
    assert rates["step", "yoy"]["rate_pct_per_year"] < plain - 2
