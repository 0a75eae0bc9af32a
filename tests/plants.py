"""Small plants whose every number a test can work out for itself."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib

from pvetl.warehouse.database import open_database

SITE = 'latitude = 41.5\nlongitude = 15.5\ntimezone = "Europe/Rome"\n'
GAMMA = -0.004
EFFICIENCY = 0.9
WEATHER = {name: name for name in ("g_poa", "t_module", "t_ambient", "wind_speed")}
KPI_TABLES = ("daily_kpi", "monthly_kpi", "yearly_kpi", "characterization", "samples")


def weather(start="2021-06-01", days=3, step="15min"):
    """Return hazy clear days at SITE, indexed by UTC stamps from local midnight on."""
    return _weather(start, days, step).copy()


@cache
def _weather(start, days, step):
    first = pd.Timestamp(start)
    bounds = (first, first + pd.Timedelta(days=days))
    ts = pd.date_range(*bounds, freq=step, tz="Europe/Rome", inclusive="left").tz_convert("UTC")
    random = np.random.default_rng(days)
    height = np.sin(np.radians(pvlib.solarposition.ephemeris(ts, 41.5, 15.5)["elevation"]))
    g = 1000 * height.clip(lower=0) * random.uniform(0.94, 1, len(ts))
    wind = random.uniform(0.5, 5, len(ts))
    air = 20 + 6 * height + random.normal(0, 0.2, len(ts))
    module = air + g * 0.03 * np.exp(-0.06 * wind)
    columns = {"g_poa": g, "t_module": module, "t_ambient": air, "wind_speed": wind}
    return pd.DataFrame(columns).round(3).rename_axis("time")


def power(frame, kw=10):
    """Return the watts of a healthy asset in that weather."""
    return (kw * EFFICIENCY * frame.g_poa * (1 + GAMMA * (frame.t_module - 25))).round(3)


def between(frame, start, end):
    """Return which rows lie from one local time up to another."""
    local = frame.index.tz_convert("Europe/Rome").tz_localize(None)
    return (local >= start) & (local < end)


def write_log(root, name, frame):
    path = root / "inbox" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path)
    return path


def source(files, columns, keys=""):
    mapped = "".join(f"{channel} = {_toml(column)}\n" for channel, column in columns.items())
    return f'[[sources]]\nfiles = "inbox/{files}"\n{keys}\n[sources.columns]\n{mapped}'


def _toml(value):
    return value if str(value).startswith(("{ ", "[")) else f'"{value}"'


def assets(*names, kw=10, keys=""):
    return "".join(f'[[assets]]\nid = "{name}"\np_stc_kw = {kw}\n{keys}\n' for name in names)


def write_plant(root, *tables, keys="", plant="site"):
    (root / "plants").mkdir(parents=True, exist_ok=True)
    text = f"{SITE}{keys}\n[module]\ngamma_pct_per_c = {100 * GAMMA}\n" + "".join(tables)
    (root / "plants" / f"{plant}.toml").write_text(text, encoding="utf-8")


def simple_plant(root, frame=None, plant="site"):
    """Write a 10 kW plant that is logged as a whole, in `inbox/<plant>/log.csv`."""
    frame = weather() if frame is None else frame
    frame = frame if "p_ac" in frame else frame.assign(p_ac=power(frame))
    log = source(f"{plant}/*.csv", WEATHER | {"p_ac": "p_ac"})
    write_plant(root, log, keys="p_stc_kw = 10", plant=plant)
    write_log(root, f"{plant}/log.csv", frame)
    return frame


def snapshot(root, tables=KPI_TABLES):
    with open_database(root) as connection:
        return {name: connection.sql(f"from {name} order by all").df() for name in tables}


def assert_same(found, expected):
    for name, table in expected.items():
        lists = [column for column in ("notes", "flagged_channels") if column in table]
        as_text = {column: lambda t, column=column: t[column].map(str) for column in lists}
        pair = (frame.assign(**as_text) for frame in (found[name], table))
        pd.testing.assert_frame_equal(*pair, rtol=1e-7, atol=1e-7, obj=name)
