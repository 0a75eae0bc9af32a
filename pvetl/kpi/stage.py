"""The KPI stage."""

import pyarrow as pa
import pyarrow.compute as pc

from pvetl.config.source import DAY, MONTH
from pvetl.days import day_number
from pvetl.ingest.readings import logged_channels
from pvetl.kpi.equipment import calendar_table, equipment_table, lineage_table
from pvetl.kpi.totals import Periods, totals_table
from pvetl.pipeline.job import Job, Outcome
from pvetl.quality.batch import Setting, blank_tables
from pvetl.quality.daily import UNKNOWN_SUN
from pvetl.queries import run_sql
from pvetl.warehouse.partition import day_numbers
from pvetl.warehouse.store import Store

_INPUTS = ("interval_sums", "fit_sums", "thermal_sums", "weather_days", "counter_days")
_OUTPUTS = (
    "day_sums",
    "daily_kpi",
    "monthly_kpi",
    "yearly_kpi",
    "characterization",
    "wind_sector_kpi",
)
Tables = dict[str, pa.Table]


def run(job: Job, store: Store) -> Outcome:
    """Write `day_sums` and the KPI tables."""
    setting = Setting.of(job.plant, store)
    store.meta["as_of"] = max(job.as_of.isoformat(), store.meta.get("as_of", ""))
    last_day = max(day_number(job.as_of), store.meta.get("last_day", 0))
    daily_totals, monthly_totals = (totals_table(setting, step, last_day) for step in (DAY, MONTH))
    stored = {name: store.read(name) for name in _INPUTS}
    inputs = {
        name: table.drop_columns("plant") for name, table in stored.items() if table is not None
    }
    if len(inputs) < len(_INPUTS):
        inputs = blank_tables(setting) | inputs
    days = [*_span(inputs["weather_days"]), *_span(daily_totals), *_month_span(monthly_totals)]
    if not days:
        for name in _OUTPUTS:
            store.drop(name)
        return Outcome()
    store.meta["last_day"] = max(days)
    fixed = {
        "equipment": equipment_table(setting.tree, logged_channels(store, with_totals=True)),
        "lineage": lineage_table(setting.tree),
        "calendar": calendar_table(job.plant, min(days), max(days)),
    }
    day_sums, weather = _day_sums({**inputs, **fixed, "totals": daily_totals})
    month_sums = run_sql("kpi/period_sums", {"period": "month"}, day_sums=day_sums, **fixed)
    if len(monthly_totals):
        logged = _logged_months({**inputs, **fixed}, weather, monthly_totals)
        month_sums = run_sql("kpi/month_sums", summed_days=month_sums, logged_months=logged)
    year_sums = run_sql("kpi/period_sums", {"period": "year"}, day_sums=month_sums, **fixed)

    def kpis(period: str, sums: pa.Table) -> pa.Table:
        parameters = {"period": period, "reference_c": job.plant.analysis.reference_temperature_c}
        table = run_sql("kpi/kpis", parameters, day_sums=sums, **fixed)
        labels = pc.year(table["day"]) if period == "year" else table["day"]
        return table.set_column(1, period, labels)

    daily = kpis("day", day_sums)
    store.write("day_sums", day_sums)
    store.write("daily_kpi", daily)
    store.write("monthly_kpi", kpis("month", month_sums))
    store.write("yearly_kpi", kpis("year", year_sums))
    store.write("characterization", run_sql("kpi/characterization", daily_kpi=daily))
    store.write("wind_sector_kpi", run_sql("kpi/wind_sector_kpi", **inputs))
    return Outcome()


def _day_sums(tables: Tables) -> tuple[pa.Table, pa.Table]:
    """Return every asset's sums per day, and its weather."""
    tables = dict(tables)
    for name in ("weather", "bridges", "own_days", "own_fits", "day_sums"):
        tables[name] = run_sql(f"kpi/{name}", {"unknown_sun": UNKNOWN_SUN}, **tables)
    return tables["day_sums"], tables["weather"]


def _logged_months(tables: Tables, weather: pa.Table, totals: pa.Table) -> pa.Table:
    """Return the sums that monthly totals give, by treating each month as one long day."""
    months = {name: tables[name].slice(0, 0) for name in _INPUTS} | {
        "totals": totals,
        "weather_days": run_sql("kpi/month_weather", weather=weather),
        "calendar": run_sql("kpi/month_calendar", **tables),
    }
    return _day_sums(tables | months)[0]


def _span(table: pa.Table) -> list[int]:
    days = day_numbers(table)
    return [int(days.min()), int(days.max())] if len(days) else []


def _month_span(table: pa.Table) -> list[int]:
    if not (span := _span(table)):
        return []
    return [span[0], int(Periods.between(span[1], span[1] + 31, MONTH).first_day[1]) - 1]
