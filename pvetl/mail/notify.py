"""The last step for each plant: tell its team what is new."""

from pvetl.pipeline.job import Job, Outcome


def notify(job: Job, flow: str, failure: str | None) -> Outcome:
    """Store and send the plant's mail. `failure` says why its stages stopped, if they did."""
    return Outcome()
