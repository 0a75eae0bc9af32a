"""Running both flows on their schedules, for `pvetl serve`."""

import asyncio
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from datetime import datetime
from typing import TYPE_CHECKING

from cronsim import CronSim

from pvetl.config import Project
from pvetl.config.schedule import iana_name
from pvetl.errors import PvetlError
from pvetl.pipeline.runner import Progress
from pvetl.zones import zone

from .names import project_name, require_dask
from .server import OwnServer, using_server, why_server_is_lost, without_password
from .workers import children_ignoring_ctrl_c

if TYPE_CHECKING:
    from prefect.runner import Runner

_GLANCE_S = 0.2


def schedule_zone(project: Project) -> str:
    """Return the zone of the schedules: the one given, else the plants' if they agree, else UTC."""
    given = project.settings.schedule.timezone
    names = {given} if given else {plant.timezone for plant in project.plants.values()}
    return (iana_name(names.pop()) if len(names) == 1 else None) or "UTC"


def serve(project: Project, port: int, dask: str | None, say: Progress) -> None:
    """Deploy both flows and run them, one at a time, until SIGTERM or Ctrl-C."""
    if dask:
        require_dask()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    say("Starting Prefect.")
    with suppress(KeyboardInterrupt), using_server(project.root, port) as own_server:
        from prefect.runner import Runner

        # Left active, the schedules keep the runs missed during a stop, for the next start.
        runner = Runner(project_name(project.root), limit=1, pause_on_shutdown=False)
        asyncio.run(_deploy(runner, project, dask))
        for line in _announcement(project):
            say(line)
        _run_until_stopped(runner, own_server, say)
    say("Stopped.")


def _crons(project: Project) -> dict[str, str]:
    return project.settings.schedule.model_dump(exclude={"timezone"})


async def _deploy(runner: "Runner", project: Project, dask: str | None) -> None:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from .pipeline import FLOWS

    for flow, cron in _crons(project).items():
        await runner.aadd_flow(
            FLOWS[flow],
            name=project_name(project.root),
            schedule=Cron(cron, timezone=schedule_zone(project)),
            parameters={"project": str(project.root), "dask": dask},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def _announcement(project: Project) -> list[str]:
    from prefect.settings import get_current_settings

    name = schedule_zone(project)
    now = datetime.now(zone(name))
    return [
        *(
            f'The {flow} flow runs at "{cron}", next on {next(CronSim(cron, now)):%Y-%m-%d %H:%M}'
            f" ({name})."
            for flow, cron in _crons(project).items()
        ),
        f"Prefect's UI: {without_password(str(get_current_settings().ui_url))}",
        "Stop with Ctrl-C.",
    ]


def _run_until_stopped(runner: "Runner", own_server: OwnServer | None, say: Progress) -> None:
    """Keep the runner in a thread, and leave this one to receive the signals."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: stopping.set())

    def run() -> None:
        with children_ignoring_ctrl_c():
            asyncio.run(_work(runner, stopping, say))

    with ThreadPoolExecutor(1, "runner") as thread:
        running = thread.submit(copy_context().run, run)
        is_server_lost = False
        while not wait([running], timeout=_GLANCE_S).done:
            if own_server and not own_server.is_running() and not stopping.is_set():
                is_server_lost = True
                stopping.set()
    if is_server_lost:
        raise PvetlError(
            "Prefect's server was killed. Start `pvetl serve` again; the next run catches up."
        )
    running.result()


async def _work(runner: "Runner", stopping: threading.Event, say: Progress) -> None:
    """Start runs as they fall due; at the end cancel the one in progress, which is always safe."""
    async with runner:
        polling = asyncio.create_task(_poll(runner, say))
        while not stopping.is_set() and not polling.done():
            await asyncio.sleep(_GLANCE_S)
        polling.cancel()
        runner.stopping = True
        await runner.cancel_all()
    if polling.done() and not polling.cancelled():
        polling.result()


async def _poll(runner: "Runner", say: Progress) -> None:
    """Ask for due runs for ever. `Runner.start` would give up on a server that is restarting."""
    import httpx

    is_away = False
    while True:
        try:
            await runner._get_and_submit_flow_runs()  # type: ignore[no-untyped-call]
        except httpx.HTTPError:
            if not is_away and (cause := await asyncio.to_thread(why_server_is_lost)):
                say(f"{cause} Waiting for it.")
                is_away = True
        else:
            if is_away:
                say("The Prefect server answers again.")
            is_away = False
        await asyncio.sleep(runner.query_seconds)
