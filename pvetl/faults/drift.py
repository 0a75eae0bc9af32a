"""An irradiance sensor that drifts: all its units move slowly, and the sky says the opposite."""

import numpy as np

from pvetl.arrays import BoolArray, FloatArray, IntArray
from pvetl.faults.case import Case, shared, span
from pvetl.faults.finding import Finding
from pvetl.faults.sensor import reads, sensor_finding
from pvetl.faults.series import (
    YEAR_DAYS,
    first_true,
    known,
    median,
    onset,
    shifted,
    trailing,
)

_LAGS_DAYS = (30, 60, 120, YEAR_DAYS)


def detect(case: Case) -> list[Finding]:
    """Return the drifts, and keep their days out of all comparisons with irradiance."""
    findings = []
    for asset, rows in case.layout.served("g_poa").items():
        level, start = shared(case.absolute()[rows]), 0
        while found := _next_drift(case, rows, level, start):
            first, last, error = found
            case.is_absolute[rows, span(first, last)] = False
            level[span(first, last)] = np.nan
            findings.append(
                sensor_finding(
                    case,
                    asset,
                    "g_poa",
                    (first, last),
                    "drift",
                    f"has drifted, and {reads(error)} against the plant and the clear sky",
                    error_pct=100 * np.expm1(error),
                )
            )
            if last is None:
                break
            start = last + 1
    return findings


def _next_drift(
    case: Case, rows: IntArray, level: FloatArray, start: int
) -> tuple[int, int | None, float] | None:
    """Return the next drift's first and last day, and the logarithm of the sensor's error."""
    now, slow = trailing(level, 5), trailing(level, 15)
    gap = np.abs(trailing(level, 3) - shifted(trailing(level, 3), 1))
    hits = [(lag, _is_drifting(case, rows, now, slow, lag)) for lag in _LAGS_DAYS]
    for day in np.flatnonzero(np.any([hit for _, hit in hits], axis=0) & known(level)).tolist():
        since = day - next(lag for lag, hit in hits if hit[day])
        usual, window = slow[since], slice(max(since - 20, 0), day + 1)
        change = now[day] - usual
        if since < start or np.nanmax(gap[window], initial=0) > 0.45 * abs(change):
            continue
        if known(level[window]).mean() < 0.4:
            continue
        first = window.start + onset(-np.sign(change) * level[window])[0]
        is_near = (level - usual) / change < 0.4
        back = first_true((trailing(level, 3, float(change > 0)) - usual) / change < 0.4, day)
        if back is None:
            return first, None, float(usual - now[-1])
        last = int(np.flatnonzero(known(level[:back]) & ~is_near[:back])[-1])
        return first, int(last + np.argmax(is_near[last:])) - 1, float(usual - now[last])
    return None


def _is_drifting(
    case: Case, rows: IntArray, now: FloatArray, slow: FloatArray, lag: int
) -> BoolArray:
    """Return the days on which a witness blames the sensor for the change over `lag` days."""
    logs = case.logs
    change = now - shifted(slow, lag)
    least = case.settings.sensor.min_error_pct / 100
    # A plant that has been washed also gains, but only up to where it was.
    best = np.fmax.accumulate(shifted(slow, lag))
    is_gain = (change >= least) & (now - best >= least / 2)
    is_loss = change <= -least / 2
    if not (is_gain | is_loss).any():
        return is_gain

    def moved(name: str) -> FloatArray:
        witness = median(case.absolute(logs[name])[rows], axis=0)
        rise = trailing(witness, 5) - shifted(trailing(witness, 9), lag)
        return rise - (np.nan_to_num(shifted(rise, YEAR_DAYS)) if lag < YEAR_DAYS else 0)

    flat, sky = moved("against_flat"), moved("against_sky")
    blame = -np.where(known(flat), flat, sky) / change
    # The clear sky has a season of its own, so alone it must be compared with last year's.
    has_season = np.arange(len(now)) >= YEAR_DAYS + (lag + 30) * (lag < YEAR_DAYS)
    is_sure = np.where(known(flat), flat >= 0.7 * least, has_season & (change <= -least))
    is_high = is_loss & is_sure & (blame > 0.7) & (blame < 1.6) & ~(sky < -0.4 * change)
    return np.asarray(is_gain & (blame > 0.5) | is_high)
