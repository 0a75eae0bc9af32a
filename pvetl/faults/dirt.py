"""The soiling ratio: straight declines between cleanings, where the data bears them out.

The picture is that of Deceglie, Micheli and Muller (IEEE Journal of Photovoltaics 8(2), 2018).
Here a decline counts only if a recovery, an alert or the plant's response to rain proves that it
is dirt, so that the scatter of a clean plant is not booked as a loss.
"""

from itertools import pairwise

import numpy as np

from pvetl.arrays import BoolArray, FloatArray, IntArray
from pvetl.faults.series import known, latest, runs, scatter, shifted, trailing

_LEAST_RISE = 0.02
_LEAST_DECLINE = 0.028
_LEAST_DAYS, _LONGEST_DAYS = 12, 200
_FADES_DAYS = 20


def dirt(
    level: FloatArray, is_alerted: BoolArray, has_rained: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Return −ln(soiling ratio) of each day, and the first days after a cleaning.

    Args:
        level: ln η_N′ without season and other faults.
        is_alerted: The days of soiling findings.
        has_rained: The days with rain enough to clean.
    """
    n_days = len(level)
    loss, is_cleaning = np.zeros(n_days), np.zeros(n_days, bool)
    rise = rises(level)
    noise = float(np.nan_to_num(scatter(rise)))
    is_washed = _peaks(level, rise, max(_LEAST_RISE, 2.5 * noise))
    after_rain = np.roll(has_rained, 1) & ~has_rained & ~is_alerted
    after_rain &= np.convolve(is_washed, np.ones(7), "full")[3 : n_days + 3] == 0
    edges = np.unique([0, *np.flatnonzero(is_washed | after_rain), n_days])
    usual_rate = _rate_between_rains(edges, rise, has_rained)
    left = 0.0
    for start, stop in pairwise(edges.tolist()):
        days = slice(start, stop)
        regained = float(np.nan_to_num(rise[stop])) if stop < n_days else 0.0
        added: FloatArray = usual_rate * np.arange(1, stop - start + 1)
        is_proven = is_alerted[days].any()
        if is_proven or regained >= _LEAST_RISE or (usual_rate and stop - start > 20):
            fitted = _ramp(level[days])
            is_slow = (np.diff(fitted) > 0).sum() >= _LEAST_DAYS
            is_proven |= (
                is_slow and fitted[-1] >= _LEAST_DECLINE and 0.5 < regained / fitted[-1] < 2
            )
            if is_proven:
                added = fitted
            elif usual_rate and is_slow:
                added = (added + fitted) / 2
        fades_days = np.inf if is_alerted[days][:5].all() else _FADES_DAYS * (3 if is_proven else 1)
        loss[days] = left * np.exp(-np.arange(stop - start) / fades_days) + added
        residue, left = loss[stop - 1] - added[-1], max(loss[stop - 1] - regained, 0)
        if stop < n_days and not is_alerted[stop]:
            # What a cleaning leaves is believed only where it stands out of the scatter.
            is_clear = is_proven and left > (_LEAST_RISE / 2 if usual_rate else _LEAST_RISE)
            left = left if is_clear else min(left, residue) if is_washed[stop] else residue
        if stop < n_days:
            is_cleaning[stop] = loss[stop - 1] - left > 0.005
    return np.where(loss > 1e-4, loss, 0), is_cleaning


def rises(level: FloatArray) -> FloatArray:
    """Return how far the three usable days from each day on lie above the three before it."""
    return trailing(level[::-1], 3, least=2)[::-1] - shifted(trailing(level, 3), 1)


def _peaks(level: FloatArray, rise: FloatArray, least: float) -> BoolArray:
    """Return the day of the steepest rise within each run of rises."""
    is_peak = np.zeros(len(level), bool)
    change = level - shifted(level[np.maximum(latest(known(level)), 0)], 1)
    for first, last in runs(rise >= least):
        is_peak[first + np.nan_to_num(change[first : last + 1], nan=-1).argmax()] = True
    return is_peak


def _rate_between_rains(edges: IntArray, rise: FloatArray, has_rained: BoolArray) -> float:
    """Return the daily loss by which recoveries grow with the dry spell before them, or 0.

    Each recovery alone may drown in the scatter. The largest two are left out of the test, so that
    single episodes do not make a plant one that always soils.
    """
    stops, dry_days = edges[1:-1], np.diff(edges)[:-1]
    is_wet = np.convolve(has_rained, np.ones(5), "full")[stops] > 0
    is_used = is_wet & known(rise[stops]) & (dry_days >= 4)
    regained, dry_days = rise[stops][is_used], dry_days[is_used]
    kept = np.argsort(regained)[:-2]
    if len(kept) < 8:
        return 0.0
    x, y = dry_days[kept].astype(float), regained[kept]
    rate = x @ y / (x @ x)
    error = np.std(y - rate * x) / np.sqrt(x @ x)
    return float(dry_days @ regained / (dry_days @ dry_days)) if rate > 3.5 * error else 0.0


def _ramp(level: FloatArray) -> FloatArray:
    """Return the loss of the best fit that is level, then falls straight, then may level off."""
    all_days = np.arange(len(level))
    days = np.flatnonzero(known(level) & (all_days >= len(level) - _LONGEST_DAYS))
    days = days[:-1] if len(days) > 15 else days  # A wash may have begun on the last day.
    if len(days) < 5:
        return np.zeros(len(level))
    starts = np.append(days[0] * (days[0] > 5) - 1, days[: -3 : max(len(days) // 40, 1)])
    lengths = (len(level) - starts)[:, None] * np.array([1, 0.85, 0.7, 0.57, 0.45, 0.3])
    shapes = np.clip(days - starts[:, None, None], 0, lengths[:, :, None])
    shapes -= shapes.mean(axis=2, keepdims=True)
    spread = np.maximum((shapes**2).sum(axis=2), 1e-9)
    values = np.clip(level[days], *np.sort(level[days])[[1, -1]])
    slopes = np.minimum(shapes @ values / spread, 0)
    # A plateau must fit clearly better than a straight line.
    score = (len(days) * values.var() - slopes**2 * spread) * np.array([0.8, 1, 1, 1, 1, 1])
    start, length = np.unravel_index(score.argmin(), score.shape)
    age = np.clip(all_days - starts[start], 0, lengths[start, length])
    return np.asarray(-slopes[start, length] * age)
