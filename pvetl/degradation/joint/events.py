"""The events that a fit may choose from: steps, passing faults and soiling."""

from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import maximum_filter1d

from pvetl.arrays import BoolArray, FloatArray, IntArray
from pvetl.degradation.record import YEAR_DAYS, Record
from pvetl.degradation.robust import spread

# What an event must lower χ² by to enter the fit. Steps are sought on every day, so chance alone
# reaches about 15; a day that a detector or the rain gauge names needs far less.
_COST_OF_DROP = 25.0
_COST_OF_RISE = 32.0
_COST_OF_SPELL = 24.0
_COST_OF_EPISODE = 13.0
_COST_OF_HINTED = 8.0
_COST_OF_RAIN = 6.0
_COST_OF_GUESSED_RAIN = 9.0

_JUMP_WINDOWS = (3, 10)
_LEAST_JUMP_SDS = 2.3
_JUMPS_PER_YEAR = 4
_EPISODE_DAYS = (14, 28, 50, 85, 140, 220)
_CLEANING_RAIN_MM = (0.5, 1.5, 2.5, 3.5, 4.5, 6.0, 9.0)
_RECOVERIES = (0.7, 1.0)
# Without a gauge, rain is guessed on days with less than this share of the season's clear days.
_DULL_SHARES = (0.25, 0.4, 0.55)


@dataclass(frozen=True)
class Event:
    """Something that changes ln η_N′ by size × shape, where the fit finds the size.

    Attributes:
        kind: A `step` lasts, a `spell` ends at the level that it began at, an `episode` is dirt
            that grows until one cleaning, and `dirt` grows at one pace between all cleanings.
        first: The day number on which it begins.
        after: The day number on which it is over, if it ends.
        shape: Its value on each of the record's days.
        cost: The χ² that it must explain.
        sign: −1 or 1 if its size must have that sign.
    """

    kind: Literal["step", "spell", "episode", "dirt"]
    first: int
    after: int | None
    shape: FloatArray = field(compare=False, repr=False)
    cost: float = field(default=0.0, compare=False)
    sign: int = field(default=0, compare=False)
    variant: str = ""

    @property
    def is_soiling(self) -> bool:
        """Whether it counts as soiling, and not among the steps."""
        return self.kind in ("episode", "dirt")


@dataclass(frozen=True)
class Jump:
    """A sudden change between the usable days before `day` and those from it on."""

    day: int
    size: float
    sds: float


def find_jumps(days: IntArray, values: FloatArray, weights: FloatArray) -> list[Jump]:
    """Return the clearest falls and rises between the means of a few days, clearest first."""
    sums, totals = (np.concatenate([[0], np.cumsum(x)]) for x in (values * weights, weights))
    at = np.arange(2, len(days) - 1)
    sizes, scores = [], []
    for window in _JUMP_WINDOWS:
        left, right = np.maximum(at - window, 0), np.minimum(at + window, len(days))
        before, after = totals[at] - totals[left], totals[right] - totals[at]
        sizes.append((sums[right] - sums[at]) / after - (sums[at] - sums[left]) / before)
        score = (sizes[-1] - np.median(sizes[-1])) / (1 / before + 1 / after) ** 0.25
        scores.append(score / max(spread(score), 1e-4))
    most = round(_JUMPS_PER_YEAR * (1 + (days[-1] - days[0]) / YEAR_DAYS))
    jumps = []
    for sign in (-1, 1):
        score = (sign * np.array(scores)).mean(axis=0)
        peaks = np.flatnonzero((score == maximum_filter1d(score, 7)) & (score > _LEAST_JUMP_SDS))
        for peak in peaks[np.argsort(-score[peaks])[:most]]:
            jumps.append(Jump(int(days[at[peak]]), float(sizes[-1][peak]), sign * score[peak]))
    return sorted(jumps, key=lambda jump: -abs(jump.sds))


def step_events(days: IntArray, jumps: list[Jump], hinted: tuple[int, ...]) -> list[Event]:
    """Return a step for each jump and hint, and a spell for each two jumps that may cancel."""
    events = [Event("step", day, None, 1.0 * (days >= day), _COST_OF_HINTED) for day in hinted]
    for jump in jumps:
        cost = _COST_OF_RISE if jump.sds > 0 else _COST_OF_DROP
        if any(abs(jump.day - day) <= 5 for day in hinted):
            cost = _COST_OF_HINTED
        events.append(Event("step", jump.day, None, 1.0 * (days >= jump.day), cost))
    clear = sorted((jump for jump in jumps[:16] if abs(jump.sds) > 3), key=lambda jump: jump.day)
    for one, other in combinations(clear, 2):
        if one.size * other.size < 0 and 0.5 < abs(one.size / other.size) < 2:
            is_hinted = any(abs(one.day - day) <= 5 for day in hinted)
            cost = (_COST_OF_HINTED if is_hinted else _COST_OF_SPELL) - 0.5
            shape = 1.0 * ((days >= one.day) & (days < other.day))
            events.append(Event("spell", one.day, other.day, shape, cost))
    return events


def soiling_events(record: Record, jumps: list[Jump], is_dusty: bool) -> list[Event]:
    """Return the ways in which dirt may have grown and gone.

    Dirt that no cleaning has ended yet looks like faster ageing. It is offered only on a plant
    that `is_dusty`, as its earlier soiling shows, or where a detector reports it.
    """
    days, hints = record.days, record.hints
    rises = [jump for jump in jumps if jump.sds > 0]
    events = [_episode(days, first, after, _COST_OF_HINTED) for first, after in hints.soiling]
    ends = [jump.day for jump in rises] + ([int(days[-1]) + 1] if is_dusty else [])
    events += [
        _episode(days, after - length, after, _COST_OF_EPISODE)
        for after, length in product(ends, _EPISODE_DAYS)
    ]
    washed = [jump.day for jump in rises if jump.sds > 4] + [after for _, after in hints.soiling]
    is_washed = np.isin(days + 1, washed)
    for (variant, wet, cost), recovery in product(_wet_days(record), _RECOVERIES):
        shape = dirt_days(recovery * np.maximum(wet, is_washed if cost > _COST_OF_RAIN else 0))
        name = f"{variant}, {recovery:.0%} recovery"
        events.append(Event("dirt", int(days[0]), None, shape, cost, -1, name))
    return events


def dirt_days(removed: FloatArray) -> FloatArray:
    """Return the days' worth of dirt: d[n] = d[n − 1]·(1 − removed[n − 1]) + 1."""
    bands = np.vstack([np.ones(len(removed)), removed - 1])
    dirt: FloatArray = dtbtrs(bands, np.ones(len(removed)), uplo="L")[0]
    return dirt


def _episode(days: IntArray, first: int, after: int, cost: float) -> Event:
    shape = np.maximum(days - first + 1, 0) / max(after - first, 1) * (days < after)
    return Event("episode", first, after, shape, cost, -1)


def _wet_days(record: Record) -> list[tuple[str, FloatArray, float]]:
    """Return guesses at each day's chance of a cleaning, with a name and a cost for each."""
    guesses = []
    if np.isfinite(record.rain_mm).mean() > 0.5:
        for mm in _CLEANING_RAIN_MM:
            wet = _chance(record.rain_mm >= mm, np.isfinite(record.rain_mm))
            guesses.append((f"rain of {mm:g} mm", wet, _COST_OF_RAIN))
    clear = maximum_filter1d(np.nan_to_num(record.h_poa), 31)
    for share in _DULL_SHARES:
        wet = _chance(record.h_poa < share * clear, np.isfinite(record.h_poa))
        guesses.append((f"days under {share:.0%} of clear", wet, _COST_OF_GUESSED_RAIN))
    if record.hints.washes:
        wet = 1.0 * np.isin(record.days + 1, record.hints.washes)
        guesses.append(("detected cleanings", wet, _COST_OF_EPISODE))
    return [guess for guess in guesses if (guess[1] == 1).sum() >= 3]


def _chance(is_wet: BoolArray, is_known: BoolArray) -> FloatArray:
    """Return 1 for a wet day, 0 for a dry one, and the usual share for one without a reading."""
    return np.where(is_known, is_wet, is_wet.sum() / max(is_known.sum(), 1))
