"""`[acceptance]`."""

from pvetl.config.base import Table


class Acceptance(Table):
    """The keys of `[acceptance]`."""
