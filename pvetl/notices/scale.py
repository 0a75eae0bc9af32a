"""Values whose size shows that a unit is off by a power of ten, or has the wrong sign."""

import math
from collections import defaultdict

import pyarrow as pa

from pvetl.channels import CHANNELS
from pvetl.config import Plant
from pvetl.notices.notice import Notice, listed
from pvetl.queries import run_sql

# The unit that a column is really in, if it looks so many powers of ten too large.
_REAL_UNITS = {
    ("power", -3): "kW",
    ("power", -6): "MW",
    ("power", 3): "W",
    ("energy", 3): "Wh",
    ("energy", -3): "MWh",
    ("irradiance", -3): "kW/m²",
}


def scale_notices(plant: Plant, **tables: pa.Table) -> list[Notice]:
    """Return a notice for each channel and error. `tables` are the query's inputs."""
    rows = [row for row in run_sql("notices/scale", **tables).to_pylist() if row["multiple"]]
    found: dict[tuple[str, str, int, bool], list[str]] = defaultdict(list)
    explained: set[str] = set()
    for row in sorted(rows, key=lambda row: row["against"] == "dc"):
        decades = _decades(abs(row["multiple"]), is_light=row["channel"].startswith("g"))
        is_negative = row["multiple"] < -0.3 * 10**decades and decades in (0, -3)
        if row["multiple"] < 0 and not is_negative:
            continue  # An asset that never ran, and only drew its standby power.
        if (decades or is_negative) and (row["against"] != "dc" or row["asset"] not in explained):
            found[row["channel"], row["against"], decades, is_negative].append(row["asset"])
            explained.add(row["asset"])
    return [Notice("scale", assets, _message(plant, assets, *key)) for key, assets in found.items()]


def _decades(multiple: float, *, is_light: bool) -> int:
    """Return by how many powers of ten a value is off; 0 if weather or losses can explain it."""
    if (0.01 if is_light else 0.15) <= multiple <= 4:
        return 0
    decades = math.log10(multiple)
    return 3 * round(decades / 3) if abs(decades) > 2.3 else round(decades)


def _message(
    plant: Plant, assets: list[str], channel: str, against: str, decades: int, is_negative: bool
) -> str:
    seen = f"{channel} of {listed(list(dict.fromkeys(assets)))}"
    if is_negative:
        return f"{seen} is negative in sunshine. Set scale = -1 for its column in {plant.file}."
    quantity = CHANNELS[channel].quantity
    measure = (
        "its DC power"
        if against == "dc"
        else "sunlight"
        if quantity == "irradiance"
        else "the nameplate"
    )
    unit = _REAL_UNITS.get((quantity, decades))
    remedy = f'unit = "{unit}"' if unit else f"scale = {10.0**-decades:g}"
    doubt = {"the nameplate": ", or correct p_stc_kw", "its DC power": ", or correct p_dc's"}
    return (
        f"{seen} is about {10 ** abs(decades):,} times too {'large' if decades > 0 else 'small'} "
        f"for {measure}. Set {remedy} for its column in {plant.file}{doubt.get(measure, '')}."
    )
