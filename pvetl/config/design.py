"""`[design]`."""

from pvetl.config.base import Table


class Design(Table):
    """The keys of `[design]`."""
