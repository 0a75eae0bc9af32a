"""A whole run, without Prefect. The flows in `flows/` order the same steps."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

from pvetl.config import Project
from pvetl.pipeline import steps
from pvetl.pipeline.job import Job, Options, Outcome, plan_jobs
from pvetl.pipeline.stages import FLOWS
from pvetl.pipeline.summary import RunSummary
from pvetl.warehouse.folder import Warehouse
from pvetl.warehouse.publish import publish

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Step:
    """A named piece of a plant's work."""

    name: str
    run: Callable[[Job], Outcome]


def plant_steps(flow: str) -> list[Step]:
    """Return a plant's steps in order. After a failed one the rest are left out."""
    stages = [Step(stage.name, partial(steps.run_stage, stage=stage)) for stage in FLOWS[flow]]
    return [*stages, Step("verify", steps.verify)]


def run_plant(
    job: Job,
    flow: str,
    progress: Progress = lambda message: None,
    call: Callable[[Step, Job], Outcome] = lambda step, job: step.run(job),
) -> Outcome:
    """Take one plant through a flow, then send its mail. `call` may wrap each step in a task."""
    outcome = Outcome()
    for step in plant_steps(flow):
        progress(f"{job.plant.id}: {step.name}")
        outcome += _attempt(step, job, call)
        if outcome.failure:
            break
    mail = Step("mail", partial(_notify, flow=flow, failure=outcome.failure))
    return outcome + _attempt(mail, job, call)


def _attempt(step: Step, job: Job, call: Callable[[Step, Job], Outcome]) -> Outcome:
    try:
        return call(step, job)
    except Exception as error:  # One broken plant stops no other.
        return steps.failed(step.name, error)


def _notify(job: Job, flow: str, failure: str | None) -> Outcome:
    from pvetl.mail.notify import notify

    return notify(job, flow, failure)


def draw_reports(project: Project, options: Options) -> Outcome:
    """Draw the pages that have changed, unless the run was told not to."""
    if not options.report:
        return Outcome()
    from pvetl.report.site import update_site

    try:
        return update_site(project, options)
    except Exception as error:  # The results are published by now, and the summary must say so.
        return Outcome(problems=[str(steps.failed("report", error).failure)])


def run_direct(
    project: Project,
    flow: str,
    options: Options,
    progress: Progress = lambda message: None,
    on_wait: Progress = lambda message: None,
) -> RunSummary:
    """Run a flow in this process, with plants side by side where there are many."""
    jobs = plan_jobs(project, options)
    warehouse = Warehouse(project.root)
    with warehouse.lock(on_wait):
        outcomes = dict(
            zip((j.plant.id for j in jobs), _run_plants(jobs, flow, progress), strict=True)
        )
        progress("publish")
        publish(warehouse)
        if options.report:
            progress("report")
        reports = draw_reports(project, options)
    return RunSummary(flow, project.root, outcomes, reports)


def _run_plants(jobs: list[Job], flow: str, progress: Progress) -> Iterator[Outcome]:
    workers = min(os.cpu_count() or 1, len(jobs) // 4)
    if workers < 2:
        yield from (run_plant(job, flow, progress) for job in jobs)
        return
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        futures = [pool.submit(run_plant, job, flow) for job in jobs]
        try:
            for done, future in enumerate(futures, 1):
                try:
                    yield future.result()
                except BrokenExecutor:
                    yield Outcome(failure="a worker process died, perhaps for want of memory.")
                progress(f"{done} of {len(jobs)} plants")
        finally:
            pool.shutdown(cancel_futures=True)
