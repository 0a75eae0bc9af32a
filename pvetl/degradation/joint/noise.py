"""The scatter of daily efficiency: each day's own error, and weather that lasts for days.

Σ = variance · (diag(1 / weights) + ratio · R), where R is the correlation exp(−|Δ| / memory) of
days Δ apart. R's inverse is tridiagonal, so everything here takes time linear in the days.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from pvetl.arrays import FloatArray, IntArray

_MEMORIES_DAYS = (3.0, 5.0, 8.0, 13.0, 21.0)
_RATIOS = (0.1, 0.4, 1.0, 2.0, 4.0, 10.0, 30.0)
# Exact logs would leave no scatter at all, and every rounding error would count as an event.
LEAST_SD = 3e-4


@dataclass(frozen=True)
class Noise:
    """A noise model for the given days."""

    days: IntArray
    weights: FloatArray
    memory_days: float = 8.0
    ratio: float = 2.0
    variance: float = 1.0

    def lasting(self, columns: FloatArray) -> FloatArray:
        """Return the part of each row of `columns` that is best explained by lasting weather."""
        diagonal, beside, _ = self._factors()
        solved: FloatArray = dpttrs(diagonal, beside, (columns * self.weights).T)[0].T
        return solved

    def products(self, columns: FloatArray) -> FloatArray:
        """Return X·Σ⁻¹·Xᵀ for the rows X of `columns`."""
        products = ((columns - self.lasting(columns)) * self.weights) @ columns.T
        return (products + products.T) / (2 * self.variance)

    def fitted_to(self, residuals: FloatArray) -> "Noise":
        """Return the most likely model of these residuals, with the same weights."""
        scored = []
        for memory_days, ratio in product(_MEMORIES_DAYS, _RATIOS):
            diagonal, beside, log_det = Noise(
                self.days, self.weights, memory_days, ratio
            )._factors()
            weighted = residuals * self.weights
            square = weighted @ (residuals - dpttrs(diagonal, beside, weighted)[0])
            variance = max(float(square) / len(residuals), LEAST_SD**2)
            deviance = len(residuals) * np.log(variance) + square / variance + log_det
            scored.append((deviance, memory_days, ratio, variance))
        return Noise(self.days, self.weights, *min(scored)[1:])

    def _factors(self) -> tuple[FloatArray, FloatArray, float]:
        """Factorize W + R⁻¹ / ratio, and return ln det Σ up to a constant with it."""
        rho = np.exp(np.diff(self.days) / -self.memory_days)
        fresh = self.ratio * (1 - rho**2)
        diagonal = self.weights + np.concatenate([[1 / self.ratio], 1 / fresh])
        diagonal[:-1] += rho**2 / fresh
        diagonal, beside, _ = dpttrf(diagonal, -rho / fresh)
        return (
            diagonal,
            beside,
            float(np.log(self.ratio * diagonal[0]) + np.log(diagonal[1:] * fresh).sum()),
        )
