"""`[economics]`."""

from pvetl.config.base import Table


class Economics(Table):
    """The keys of `[economics]`."""


class DegradationSettings(Table):
    """The keys of `[degradation]`."""
