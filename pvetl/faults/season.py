"""The yearly swing of efficiency, as the years before each day have shown it."""

import numpy as np

from pvetl.arrays import BoolArray, FloatArray
from pvetl.faults.series import YEAR_DAYS, known, trailing

_EVERY_DAYS = 5
_MEMORY_DAYS = 3 * YEAR_DAYS
_LEAST_COVER = 0.6


def season(level: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Return each unit's season, and the days for which a year of history has given one.

    It is fitted anew each year on the past alone, so new days never change old ones.
    """
    n_days = level.shape[1]
    slope, is_fitted = np.zeros(level.shape, np.float32), np.zeros(level.shape, bool)
    smooth = np.where(known(level), trailing(level, 3), np.nan)
    for start in range(YEAR_DAYS, n_days, YEAR_DAYS):
        past = np.arange(max(start - _MEMORY_DAYS, 0), start)
        blocks = smooth[:, past].reshape(len(level), -1, _EVERY_DAYS)
        values = np.nansum(blocks, axis=2) / known(blocks).sum(axis=2)
        is_covered = known(values).sum(axis=1) * _EVERY_DAYS >= _LEAST_COVER * YEAR_DAYS
        waves = _waves(np.arange(start - 1, min(start + YEAR_DAYS, n_days)))
        fitted = _upper_fit(past[_EVERY_DAYS // 2 :: _EVERY_DAYS], values) @ waves.T
        slope[:, start : start + YEAR_DAYS] = np.diff(fitted) * is_covered[:, None]
        is_fitted[:, start : start + YEAR_DAYS] = is_covered[:, None]
    return np.cumsum(slope, axis=1), is_fitted


def _waves(days: FloatArray | np.ndarray) -> FloatArray:
    angle = 2 * np.pi * days / 365.25
    return np.stack([np.cos(angle), np.sin(angle)], axis=1)


def _upper_fit(days: np.ndarray, values: FloatArray) -> FloatArray:
    """Return the amplitudes of a yearly wave beside a trend. Dirty days count for little."""
    years = (days - days.mean()) / YEAR_DAYS
    design = np.column_stack([_waves(days), np.ones(len(days)), years])
    products = (design[:, :, None] * design[:, None, :]).reshape(len(days), -1)
    # One year cannot tell a trend from a wave, so the trend is held near zero.
    prior = np.diag([0.5, 0.5, 1e-6, 4.0])
    filled, weight = np.nan_to_num(values), 1.0 * known(values)
    for _ in range(6):
        normal = (weight @ products).reshape(-1, 4, 4) + prior
        fit = np.linalg.solve(normal, ((weight * filled) @ design)[..., None])[..., 0]
        below = np.maximum(fit @ design.T - filled, 0)
        weight = known(values) / (1 + (below / 0.012) ** 2) ** 2
    return np.asarray(fit[:, :2])
