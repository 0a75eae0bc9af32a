"""`[alerts.<kind>]`."""

from pvetl.config.base import Table


class AlertSettings(Table):
    """The keys of `[alerts.<kind>]`."""
