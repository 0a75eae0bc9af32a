"""Potential-induced degradation: a slow decline that is larger in weak light, and lowers voltage.

Shunts leak a current that does not grow with the light, which sets them apart from dirt and
ageing (Luo et al., Energy & Environmental Science 10, 2017).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvetl.arrays import BoolArray, FloatArray, IntArray
from pvetl.faults.case import Case, loss_of, shared, span
from pvetl.faults.finding import Finding
from pvetl.faults.series import (
    YEAR_DAYS,
    first_true,
    known,
    median,
    middle,
    only,
    onset,
    quantile,
    shifted,
    trailing,
)

_LAGS_DAYS = (45, 100, 200, YEAR_DAYS)
_PERSISTS_DAYS = 4
_CRITICAL_LOSS = 0.10
# Against the irradiance alone, weather and season call for so much more.
_WITHOUT_PEERS = 1.5


class _Marks(NamedTuple):
    """Efficiency in strong light, the same in weak light less that, and voltage; or their falls."""

    high: FloatArray
    contrast: FloatArray
    voltage: FloatArray


def detect(case: Case) -> list[Finding]:
    """Return the suspected PID, and take it out of the series."""
    logs = case.logs
    least = 0.85 * case.settings.pid.min_loss_pct / 100
    mended = case.level - logs["level"]
    marks = _Marks(
        logs["high"] + mended, logs["contrast"] + 0 * mended, np.log(logs["v_dc_25c"]) + 0 * mended
    )
    is_due = np.zeros(mended.shape, bool)
    lag = np.zeros(mended.shape, np.int64)
    fall = np.full((len(_LAGS_DAYS), *mended.shape), np.nan, np.float32)
    for group in case.layout.peers:
        together = _falls(_Marks(*(shared(case.absolute(m)[group])[None] for m in marks)), 31)
        views = [(together, _WITHOUT_PEERS * least, False)]
        if len(group) > 1:
            apart = _falls(_Marks(*(m[group] - shared(m[group]) for m in marks)), 15)
            for pair in zip(apart, together, strict=True):
                _refer_to_the_well(*pair)
            views.append((apart, least, True))
        for falls, needed, has_peers in views:
            for number, fallen in reversed(list(enumerate(falls))):
                has_marks = _has_marks(fallen, falls[-1], has_peers)
                case.is_shunted[group] |= has_marks & (fallen.high >= least / 2)
                is_so = has_marks & (fallen.high >= needed) & ~(falls[-1].high < 0.6 * needed)
                is_due[group] |= is_so
                lag[group] = np.where(is_so, number, lag[group])
                common = together[number].high
                is_plant_wide = _has_marks(together[number], together[-1], False) & (common > least)
                fall[number, group] = np.where(is_plant_wide, common, fallen.high)
    if not is_due.any():
        return []
    is_due = trailing(only(known(marks.high), 1.0 * is_due), _PERSISTS_DAYS, 0) == 1

    def share(row: int, day: int) -> FloatArray:
        return np.asarray(fall[lag[row, day], :, day] / fall[lag[row, day], row, day])

    courses: dict[tuple[str, int], _Course] = {}

    def end(asset: str, day: int) -> int | None:
        rows = case.layout.members[asset]
        since = day - _LAGS_DAYS[lag[rows, day].max()]
        courses[asset, day] = _course(case, marks, rows, since, day)
        return courses[asset, day].last

    return [
        _finding(case, asset, courses[asset, day])
        for asset, day, _ in case.layout.episodes(is_due & known(marks.high), share, end)
    ]


def _falls(marks: _Marks, contrast_days: int) -> list[_Marks]:
    """Return the fall of each mark over each lag."""
    widths = (15, contrast_days, 15)
    smooth = [(trailing(m, n), trailing(m, n // 2)) for m, n in zip(marks, widths, strict=True)]
    return [_Marks(*(shifted(slow, lag) - now for slow, now in smooth)) for lag in _LAGS_DAYS]


def _refer_to_the_well(apart: _Marks, together: _Marks) -> None:
    """Where some units stand well above the median, most are ill: let the few be the reference."""
    best = quantile(apart.high, 0.15 * (len(apart.high) > 4), axis=0)
    days = np.flatnonzero(best < -0.007)
    is_well = apart.high[:, days] <= 0.6 * best[days]
    for own, common in zip(apart, together, strict=True):
        offset = median(only(is_well, own[:, days]), axis=0)
        own[:, days] -= offset
        common[:, days] += offset


def _has_marks(fall: _Marks, year: _Marks, has_peers: bool) -> BoolArray:
    """Return where a fall looks like shunts, and did not at this season a year ago."""
    high, contrast, voltage = fall
    is_dim = (contrast >= 0.15 * high) & (contrast <= 1.5 * high + 0.01)
    if has_peers:
        by_voltage = is_dim & (voltage >= 0.2 * high)
        by_light = is_dim & (contrast >= np.maximum(0.3 * high, 0.011)) & ~(voltage < 0.1 * high)
        return np.asarray((by_voltage | by_light) & ~(year.contrast < 0.1 * high))
    by_voltage = (voltage >= 0.35 * high) & (contrast > 0) & ~(year.voltage < 0.3 * high)
    # Low sun and shade move the contrast with the season, so alone it needs last year's.
    by_light = is_dim & (np.minimum(contrast, year.contrast) >= np.maximum(0.4 * high, 0.025))
    return np.asarray(by_voltage | by_light & ~known(voltage))


@dataclass(frozen=True)
class _Course:
    """How far some units stand below where they should, from `first` on, as logarithms."""

    first: int
    last: int | None
    mean: FloatArray
    marks: _Marks
    has_peers: bool


def _course(case: Case, marks: _Marks, rows: IntArray, since: int, day: int) -> _Course:
    group = case.layout.peers_of(int(rows[0]))
    others = np.setdiff1d(group[~case.is_shunted[group, day]], rows)

    def apart(values: FloatArray) -> FloatArray:
        if len(others):
            return shared(values[rows]) - shared(values[others])
        return shared(case.absolute(values)[rows])

    mean = apart(case.logs["mean"] + case.level - case.logs["level"])
    start = max(since - 45, 0)
    first = start + onset(mean[start : day + 1])[0]

    def since_onset(series: FloatArray) -> FloatArray:
        change = series - middle(series[: first + 1][known(series[: first + 1])][-30:])
        smooth = trailing(change, 9, least=1)
        # A trailing median lags by half its width.
        return np.asarray(np.concatenate([smooth[4:], np.repeat(smooth[-1:], 4)]))

    smooth = since_onset(mean)
    slow = trailing(mean, 15) - middle(mean[: first + 1][known(mean[: first + 1])][-30:])
    worst = np.fmin.accumulate(np.where(np.arange(len(slow)) >= day, slow, smooth[day - 4]))
    back = first_true((slow > 0.3 * worst) & (slow > -0.015), day + 15)
    last = None if back is None else back - 7
    changes = _Marks(*(since_onset(apart(values)) for values in marks))
    return _Course(first, last, smooth, changes, len(others) > 0)


def _finding(case: Case, asset: str, course: _Course) -> Finding:
    rows, days = case.layout.members[asset], span(course.first, course.last)
    fall = np.minimum(np.nan_to_num(course.mean[days]), 0)
    at = course.first + (len(fall) - 1 if course.last is None else int(fall.argmin()))
    loss = loss_of(course.mean[at])
    low_light = loss_of(course.marks.high[at] + course.marks.contrast[at])
    voltage = -loss_of(course.marks.voltage[at])
    # Only the days that the trailing median has settled may raise the severity.
    worst = loss_of(float(fall[: max(len(fall) - 4, 1)].min()))
    level = np.minimum(np.nan_to_num(course.marks.high[days]), 0)
    if not course.has_peers:
        # Dirt that comes and goes within weeks must stay in the series.
        level = trailing(level, 60, 1, least=1)
        case.is_shunted[rows, course.first : course.first + YEAR_DAYS // 2] = True
    case.level[rows, days] -= level
    return case.finding(
        "pid",
        asset,
        (course.first, course.last),
        "critical" if worst >= _CRITICAL_LOSS else "warning",
        f"Its output has slowly fallen {loss:.0%} below "
        + ("that of its peers" if course.has_peers else "what it used to be")
        + (f", and {low_light:.0%} in weak light" if low_light > loss else "")
        + (f", with {-voltage:.1%} less voltage." if voltage < 0 else "."),
        loss_kwh=case.book("pid", rows, days, -np.expm1(fall)),
        loss_share=loss,
        loss_pct=100 * loss,
        low_light_loss_pct=100 * low_light,
        voltage_change_pct=100 * voltage,
        compared_with="peers" if course.has_peers else "irradiance",
    )
