"""How far back the KPIs must be worked out anew when some days have changed."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvetl.days import day_number, to_date
from pvetl.warehouse.store import Store

# The reach of the windows in sql/kpi/: a day looks this far ahead, and this far back.
_AHEAD_DAYS = 14
_BACK_DAYS = 31
_LONGEST_BRIDGE_DAYS = 62
FIRST_DAY, LAST_DAY = 0, 50_000  # 1970 to 2106


@dataclass(frozen=True)
class Window:
    """Results are replaced from `write_from`, a month's first day, and rest on `read_from` on."""

    read_from: int = FIRST_DAY
    write_from: int = FIRST_DAY


def window_since(store: Store, changed_from: int) -> Window:
    """Return the window that covers every result which the days from `changed_from` can move."""
    if changed_from <= FIRST_DAY:
        return Window()
    write_from = _bridged_from(store, changed_from - _AHEAD_DAYS)
    write_from = day_number(to_date(write_from).replace(day=1))
    return Window(_bridged_from(store, write_from - _BACK_DAYS), write_from)


def _bridged_from(store: Store, day: int) -> int:
    """Return the earliest day from which a counter's bridge can reach to `day` or beyond."""
    span = (day - _LONGEST_BRIDGE_DAYS, day - 1)
    counters = store.read("counter_days", ["asset", "side", "day", "is_sound", "last_kwh"], span)
    if not counters:
        return day
    sound = counters.filter(pc.field("is_sound") & (pc.field("last_kwh") > 0))
    ends = sound.group_by(["asset", "side"]).aggregate([("day", "max")])
    return int(np.min(ends["day_max"].cast(pa.int32()).to_numpy(), initial=day))
