"""`[schedule]`: when `pvetl serve` starts each flow."""

from pvetl.config.base import Table, ZoneName


class Schedule(Table):
    """Cron expressions for the two flows."""

    nightly: str = "30 2 * * *"
    monthly: str = "0 4 2 * *"
    timezone: ZoneName | None = None
