"""The degradation stage."""

from pvetl.pipeline.job import Job, Outcome
from pvetl.warehouse.store import Store


def run(job: Job, store: Store) -> Outcome:
    """Write the stage's tables."""
    return Outcome()
