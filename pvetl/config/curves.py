"""`[[curves]]`."""

from pvetl.config.base import Table


class CurveSource(Table):
    """The keys of `[[curves]]`."""
