"""From a fit to a rate: changes of the trend, the interval, and the daily parts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pvetl.arrays import FloatArray
from pvetl.days import to_date
from pvetl.degradation.joint import wander
from pvetl.degradation.joint.model import SLOPE, Fit
from pvetl.degradation.record import YEAR_DAYS, Change, Estimate, Record

PARTS = ("trend", "season", "weather", "soiling", "steps")
_COST_OF_CHANGE = 16.0
_COST_OF_CHANGE_WITH_PID = 6.0
_COST_OF_SECOND_BEND = 4.0
# A change is reported once it has moved the level by this much.
_LEAST_CHANGE = 0.015
_EARLY_DAYS = 400


def estimate_from(fit: Fit, record: Record) -> Estimate:
    """Return the trend's mean change per year, in percent of its level on the first day.

    A faster loss that ends within the first year is light-induced. Warranties allow for it
    separately, so it is reported as a change and left out of the rate.
    """
    used = fit.frame.used
    years = int(used[-1] - used[0]) / YEAR_DAYS
    contrast, change, notes = fit.unit(SLOPE), None, []
    evidence: dict[str, Any] = {}
    if bent := _bent(fit, _COST_OF_CHANGE_WITH_PID if record.hints.has_pid else _COST_OF_CHANGE):
        fit, first, last = bent
        extra, share = len(fit.frame.parts) - 1, (last - first) / (used[-1] - used[0])
        usual, within = 100 * fit.size(SLOPE), 100 * (fit.size(SLOPE) + fit.size(extra))
        is_first = first == used[0]
        change = Change(last, within, usual) if is_first else Change(first, usual, within)
        is_early = is_first and last - first <= _EARLY_DAYS and within < usual
        contrast = fit.unit(SLOPE) + (0 if is_early else share) * fit.unit(extra)
        notes.append("early_loss" if is_early else "rate_changed")
        if not is_first and last < used[-1]:
            evidence["changed_until"] = to_date(last)

    def rate(log_slope: float) -> float:
        return 100 * math.expm1(min(log_slope * years, 10)) / years

    low, high = fit.solution.interval(contrast, fit.doubt)
    mean, parts = rate(float(fit.solution.mean_sizes @ contrast)), _daily_parts(fit, record)
    initial = float(parts["trend"][0])
    evidence |= _evidence(fit, parts)
    notes += ["steps_removed"] if evidence["steps"] else []
    notes += ["soiling_removed"] if any(event.is_soiling for event in fit.events) else []
    notes += ["short_record"] if years < 2 else []
    notes += ["pid_suspected"] if record.hints.has_pid else []
    interval = (rate(low), rate(high))
    return Estimate(
        used, mean, interval, initial, mean * initial, change, evidence, tuple(notes), parts
    )


def _bent(fit: Fit, cost: float) -> tuple[Fit, int, int] | None:
    """Return the fit with a stretch of another slope, and its days, if the data shows one."""
    stretch = wander.best_stretch(fit.solution, _COST_OF_SECOND_BEND)
    if stretch.gain < cost:
        return None
    first, last = (round(fit.frame.knots[knot]) for knot in (stretch.first, stretch.last))
    column = (np.clip(fit.frame.days, first, last) - first) / YEAR_DAYS
    bent = replace(fit, frame=fit.frame.with_trend(column)).reweighted()
    moved = bent.size(len(fit.frame.parts)) * (last - first) / YEAR_DAYS
    return (bent, first, last) if abs(moved) >= _LEAST_CHANGE else None


def _daily_parts(fit: Fit, record: Record) -> dict[str, Any]:
    """Return the columns of `daily_degradation`, from the first usable day to the last."""
    rows = fit.frame.rows
    span = slice(rows[0], rows[-1] + 1)
    weight = np.zeros(len(record.days))
    weight[rows] = fit.noise.weights
    factors: dict[str, FloatArray] = {name: np.exp(fit.part(name)[span]) for name in PARTS}
    # A step before the first usable day is part of the initial level.
    factors["trend"] = factors["trend"] * factors["steps"][0]
    factors["steps"] = factors["steps"] / factors["steps"][0]
    return {
        "day": record.days[span].astype("datetime64[D]"),
        "observed": record.eta[span],
        "fitted": np.prod(list(factors.values()), axis=0),
        **factors,
        "weight": weight[span],
    }


def _evidence(fit: Fit, parts: dict[str, Any]) -> dict[str, Any]:
    steps = [
        {
            "day": to_date(event.first),
            "until": to_date(event.after - 1) if event.after else None,
            "size_pct": round(100 * math.expm1(fit.size(event)), 2),
            "sd_pct": round(100 * fit.solution.sd(fit.unit(event)), 2),
            "is_sized_by_peers": event in fit.known,
        }
        for event in sorted(fit.events, key=lambda event: event.first)
        if not event.is_soiling
    ]
    return {
        "steps": steps,
        "mean_soiling_loss_pct": round(100 * float(1 - parts["soiling"].mean()), 2),
        "season_pct": round(100 * float(np.ptp(parts["season"])), 2),
        "wander_pct": round(100 * float(fit.solution.chances @ wander.WANDERS), 2),
    }
