"""`[alerts.<kind>]`: which faults are looked for, and from what size.

A threshold is the least that raises an alert. Where an asset's logs are noisy, more is needed.
"""

from typing import Any

from pydantic import Field

from pvetl.config.base import Positive, Table


class Switch(Table):
    """A kind of alert that can be turned off."""

    enabled: bool = True


class OutageSettings(Switch):
    """`min_irradiation_kwh_m2` is the sunshine that an asset must miss in one day."""

    min_irradiation_kwh_m2: Positive = 0.5


class DataGapSettings(Switch):
    """A day counts if `min_missing_pct` of its daylight has no data."""

    min_missing_pct: float = Field(50.0, ge=10, le=100)
    min_days: int = Field(1, ge=1, le=30)


class StepSettings(Switch):
    """A sudden, lasting loss: `theft` or `capacity_loss`."""

    min_loss_pct: float = Field(3.5, ge=1, le=90)


class SoilingSettings(Switch):
    """`cleaning_cost_per_kw` is the price of one wash, in the currency of `[economics]`."""

    min_loss_pct: float = Field(4.0, ge=1, le=90)
    cleaning_rain_mm: Positive = 4.0
    cleaning_cost_per_kw: Positive | None = None


class PidSettings(Switch):
    """`min_loss_pct` is the decline against the asset's peers or its own past."""

    min_loss_pct: float = Field(3.0, ge=1, le=90)


class ShadingSettings(Switch):
    """`min_loss_pct` is the share of a clear day's energy that a new shadow takes."""

    min_loss_pct: float = Field(2.0, ge=0.5, le=90)


class ThermalSettings(Switch):
    """`min_rise_pct` is the rise of the modules' heating above the air, per W/m²."""

    min_rise_pct: float = Field(15.0, ge=5, le=500)


class SensorSettings(Switch):
    """The least error of an irradiance sensor, and of a logger's clock."""

    min_error_pct: float = Field(7.0, ge=2, le=90)
    min_clock_error_minutes: float = Field(40.0, ge=20, le=720)


class SnowSettings(Switch):
    """`min_loss_pct` is the share of a frosty day's energy that is missing."""

    min_loss_pct: float = Field(35.0, ge=10, le=100)


def _defaults(table: type[Table]) -> Any:
    return Field(default_factory=lambda: table.model_validate({}))


class AlertSettings(Table):
    """One table per kind of alert."""

    outage: OutageSettings = _defaults(OutageSettings)
    data_gap: DataGapSettings = _defaults(DataGapSettings)
    theft: StepSettings = _defaults(StepSettings)
    capacity_loss: StepSettings = _defaults(StepSettings)
    soiling: SoilingSettings = _defaults(SoilingSettings)
    pid: PidSettings = _defaults(PidSettings)
    shading: ShadingSettings = _defaults(ShadingSettings)
    thermal: ThermalSettings = _defaults(ThermalSettings)
    sensor: SensorSettings = _defaults(SensorSettings)
    snow: SnowSettings = _defaults(SnowSettings)
    degradation: Switch = _defaults(Switch)

    def is_enabled(self, kind: str) -> bool:
        """Whether alerts of this kind are wanted. A kind without a table always is."""
        table = getattr(self, kind, None)
        return table.enabled if isinstance(table, Switch) else True
