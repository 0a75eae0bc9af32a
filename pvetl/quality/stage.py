"""The quality stage."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pvetl.arrays import IntArray
from pvetl.days import day_number
from pvetl.pipeline.job import Job, Outcome
from pvetl.quality.batch import Gammas, Setting, clean, summarize
from pvetl.quality.correction import changed_days, fitted_gammas
from pvetl.quality.plan import batches, stale_days
from pvetl.queries import sql_names
from pvetl.warehouse.partition import replace_days
from pvetl.warehouse.store import Part, Store

TABLES = ("samples", "weather_days", "sensor_days", "counter_days")
_THREADS = 2


def run(job: Job, store: Store) -> Outcome:
    """Write `samples` and the sums per day, for the stale days up to the as-of day."""
    setting = Setting.of(job.plant, store)
    stale = stale_days(setting, everything=job.options.full)
    # Days that an earlier run has analysed stay current, even if this run looks less far.
    last = max(day_number(job.as_of), store.meta.get("last_day", 0))
    due = {day for day in stale if day <= last}
    store.meta["stale_days"] = sorted(stale - due)
    if not due:
        return Outcome()
    store.meta["last_day"] = max(*due, store.meta.get("last_day", 0))
    gammas = fitted_gammas(job.plant, store)
    computed = _compute(setting, due, gammas)
    # A fitted γ is known only once the days are summed, so those that it corrects go round again.
    refitted = fitted_gammas(job.plant, store)
    computed |= _compute(setting, changed_days(gammas, refitted), refitted)
    earliest = min(due | computed)
    store.meta["changed_from"] = min(earliest, store.meta.get("changed_from", earliest))
    outcome = Outcome()
    outcome.counts["day"] = len(computed)
    return outcome


def _compute(setting: Setting, due: set[int], gammas: Gammas) -> set[int]:
    """Replace these days in every table, and return those that have rows."""
    if not due:
        return set()
    store, days = setting.store, np.array(sorted(due), dtype=np.int64)

    def compute(batch: IntArray) -> dict[str, Part]:
        cleaned = clean(setting, batch, gammas)
        tables = cleaned.tables | summarize(cleaned)
        return {name: store.write_part(name, table) for name, table in tables.items()}

    planned = batches(setting, days)
    written: dict[str, list[Part]] = defaultdict(list)
    with ThreadPoolExecutor(_THREADS) as pool:
        for parts in pool.map(compute, planned) if len(planned) > 1 else map(compute, planned):
            for name, part in parts.items():
                written[name].append(part)
    for name in (*TABLES, *sql_names("summaries")):
        replace_days(store, name, days, written[name])
    return {day for batch in planned for day in batch.tolist()}
