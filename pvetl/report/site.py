"""The pages in `reports/`."""

from pvetl.config import Project
from pvetl.pipeline.job import Options, Outcome


def update_site(project: Project, options: Options) -> Outcome:
    """Draw the pages whose data has changed, from the published database."""
    return Outcome()
