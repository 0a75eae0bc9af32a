"""The steps that a run is made of. Each stands alone, so any process or worker can take it."""

import hashlib
import logging
import sys
from importlib import import_module

from pvetl import __version__
from pvetl.errors import PvetlError
from pvetl.errors import describe_os_error as describe_os_error
from pvetl.pipeline.job import Job, Outcome
from pvetl.pipeline.stages import Stage
from pvetl.warehouse.store import VERIFIED, Store

logger = logging.getLogger("pvetl")


def digest(*values: object) -> str:
    """Return a short hash of the values' printed form."""
    return hashlib.sha256(repr(values).encode(errors="replace")).hexdigest()[:16]


def run_stage(job: Job, stage: Stage) -> Outcome:
    """Run a stage and commit its tables, unless its inputs are as they were."""
    store = job.open_store()
    inputs = digest(
        __version__,
        job.plant.model_dump_json(),
        job.as_of if stage.is_dated else None,
        [part.file for table in stage.reads for part in store.parts(table)],
        stage.watch(job) if stage.watch else None,
    )
    finished = store.meta.setdefault("finished", {})
    if finished.get(stage.name) == inputs and not job.options.full:
        return Outcome()
    finished.pop(stage.name, None)
    outcome: Outcome = import_module(stage.module).run(job, store)
    finished[stage.name] = inputs
    store.commit()
    if arrow := sys.modules.get("pyarrow"):  # NumPy and DuckDB cannot use what Arrow keeps spare.
        arrow.default_memory_pool().release_unused()
    return outcome


def verify(job: Job) -> Outcome:
    """Check the plant's new tables, and mark them as fit to publish."""
    verify_store(job.open_store())
    return Outcome()


def verify_store(working: Store) -> None:
    """Run the data checks on what has changed; then let the next publish take this state."""
    verified = Store(working.folder, working.plant_id, VERIFIED)
    changed = {name for name, parts in working.tables.items() if parts != verified.parts(name)}
    if changed:
        from pvetl.warehouse.checks import run_checks

        run_checks(working, changed)
    if (working.tables, working.meta) != (verified.tables, verified.meta):
        working.commit(VERIFIED)


def failed(step: str, error: BaseException) -> Outcome:
    """Return the outcome of a step that raised, in words for the user."""
    if isinstance(error, PvetlError):
        cause = str(error)
    elif isinstance(error, OSError):
        cause = describe_os_error(error)
    else:
        logger.debug("%s failed", step, exc_info=error)
        cause = f"{type(error).__name__}: {error} (set PVETL_DEBUG=1 to see the traceback)"
    return Outcome(failure=f"{step} failed: {cause}")
