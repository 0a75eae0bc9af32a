"""`[acceptance]`: the limits of `pvetl accept`."""

from typing import Annotated

from pydantic import AfterValidator, Field

from pvetl.config.base import Positive, Table


def _checked_fraction(value: float) -> float:
    if not 0 < value <= 1:
        raise ValueError(f"{value:g} is not a fraction above 0 and up to 1, such as 0.85.")
    return value


Fraction = Annotated[float, AfterValidator(_checked_fraction)]


class Acceptance(Table):
    """The keys of `[acceptance]`. The defaults are CEI 82-25's and the decree's of 5 May 2011.

    Attributes:
        min_irradiance: Only samples above this count, W/m².
        min_dc_efficiency: The limit of P_dc / P_sun.
        hot_module_c: Above this temperature that limit is 1 − L − `hot_other_losses` instead.
        min_conversion_efficiency: The limit of P_ac / P_dc.
        min_pr_small: The limit of the PR for inverters up to `small_inverter_kw`.
        min_pr_large: The same for larger ones.
    """

    min_irradiance: float = Field(600.0, ge=0, le=1200)
    min_dc_efficiency: Fraction = 0.85
    hot_module_c: float = Field(40.0, ge=25, le=100)
    hot_other_losses: float = Field(0.08, ge=0, le=0.5)
    min_conversion_efficiency: Fraction = 0.90
    min_pr_small: Fraction = 0.78
    min_pr_large: Fraction = 0.80
    small_inverter_kw: Positive = 20.0
