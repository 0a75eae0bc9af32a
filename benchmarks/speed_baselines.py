"""The two baselines of the speed benchmark. Each runs in a process of its own.

python benchmarks/speed_baselines.py floor|pandas PROJECT OUT
"""

import sys
import tomllib
from pathlib import Path


def floor(project: Path, out: Path) -> None:
    """Copy the CSV files to Parquet with DuckDB, and nothing else."""
    import duckdb

    duckdb.execute("set enable_progress_bar = false")
    for number, folder in enumerate(sorted(project.glob("inbox/*/*"))):
        duckdb.execute(f"copy (from '{folder}/*.csv') to '{out}/{number}.parquet'")


def pandas(project: Path, out: Path) -> None:
    """Compute η_N′, PR′, γ_P, λ_T and k_th0 per asset and day, as an analyst's script would."""
    import numpy as np
    import pandas as pd

    def read(folder: Path) -> pd.DataFrame:
        files = sorted(folder.glob("*.csv"))
        return pd.concat(pd.read_csv(file, parse_dates=["timestamp"]) for file in files)

    def line(x: pd.Series, y: pd.Series) -> tuple[float, float]:
        return tuple(np.polyfit(x, y, 1)) if len(x) >= 8 and np.ptp(x) > 0 else (np.nan, np.nan)

    def one_day(rows: pd.DataFrame) -> pd.Series:
        fit = rows[(rows.g_poa > 200) & (rows.p_dc > 0)].dropna(subset=["eta_corr", "heating"])
        warm = fit[fit.heating > 0].dropna(subset="wind_speed")
        slope, intercept = line(fit.t_module - 25, fit.eta)
        return pd.Series(
            {
                "eta_n_corr": fit.eta_corr.mean(),
                "pr_corr": rows.p_dc.sum() / max(rows.expected.sum(), 1e-9),
                "gamma_p": 100 * slope / intercept,
                "lambda_t": line(fit.heating, fit.eta_corr - fit.eta)[0],
                "k_th0": np.exp(line(warm.wind_speed, np.log(warm.heating / warm.g_poa))[1]),
            }
        )

    for file in sorted(project.glob("plants/*.toml")):
        plant = tomllib.loads(file.read_text(encoding="utf-8"))
        logs = project / "inbox" / file.stem
        rows = read(logs / "inverters").merge(read(logs / "weather"), on="timestamp")
        p_stc_kw = rows.inverter.map({a["id"]: a.get("p_stc_kw") for a in plant["assets"]})
        factor = 1 + plant["module"]["gamma_pct_per_c"] / 100 * (rows.t_module - 25)
        local = rows.timestamp.dt.tz_localize("UTC").dt.tz_convert(plant["timezone"])
        rows["day"] = local.dt.floor("D", ambiguous=True)
        rows["eta"] = rows.p_dc / p_stc_kw / rows.g_poa
        rows["eta_corr"] = rows.eta / factor
        rows["expected"] = p_stc_kw * rows.g_poa * factor
        rows["heating"] = rows.t_module - rows.t_ambient
        rows.groupby(["inverter", "day"]).apply(one_day).to_parquet(out / f"{file.stem}.parquet")


if __name__ == "__main__":
    {"floor": floor, "pandas": pandas}[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
