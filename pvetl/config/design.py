"""`[design]`: what the plant is expected to give when new, as `pvetl estimate` prints it."""

from typing import Annotated

from pydantic import Field, field_validator

from pvetl.config.base import OneOrMore, Table


class Design(Table):
    """The keys of `[design]`.

    Attributes:
        e_kwh: The whole plant's AC energy: one value for the year, or twelve from January on.
        pr: Its PR: one value, or twelve.
        ageing_pct_per_year: The ageing that the design allows for. Default: the modules' warranty.
        k_e: Sunlight on the module plane over that at the best orientation. Default: modelled.
        horizon_factor: The share of sunlight that the horizon leaves, for the modelled K_e.
    """

    e_kwh: OneOrMore[Annotated[float, Field(ge=0)]] = ()
    pr: OneOrMore[float] = ()
    ageing_pct_per_year: float | None = Field(None, ge=-10, le=0)
    k_e: float | None = Field(None, gt=0, le=2)
    horizon_factor: float = Field(1.0, gt=0, le=1)

    @field_validator("e_kwh", "pr")
    @classmethod
    def _check_length(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) not in (0, 1, 12):
            raise ValueError(f"has {len(values)} values. Give one, or twelve from January on.")
        return values

    @field_validator("pr")
    @classmethod
    def _check_pr(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        # Modules in a cold month can beat their nameplate; over a year they do not.
        most = 1.0 if len(values) == 1 else 1.2
        for value in values:
            if not 0 < value <= most:
                raise ValueError(f"{value:g} is not a PR. Give a fraction up to 1, such as 0.82.")
        return values

    @property
    def yearly_kwh(self) -> float | None:
        """The expected AC energy of the first year."""
        return sum(self.e_kwh) if self.e_kwh else None

    def pr_in(self, month: int) -> float | None:
        """Return the design PR of a calendar month, counted from 1."""
        return self.pr[(month - 1) % len(self.pr)] if self.pr else None
