"""The steps of `pvetl.pipeline` as Prefect tasks."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from prefect import State, Task
from prefect.cache_policies import NO_CACHE

T = TypeVar("T")

RETRY_DELAYS_S = [1.0, 5.0]


def is_io_error(error: object) -> bool:
    """Whether another attempt may go better. A wrong file or a bug would only fail again."""
    import duckdb

    return isinstance(error, OSError | duckdb.IOException)


def _should_retry(task: Any, task_run: Any, state: State[Any]) -> bool:
    return is_io_error(state.data)


def _perform(label: str, work: Callable[[], Any]) -> Any:
    """Do one step of a pvetl run."""
    return work()


@cache
def step_task(name: str) -> Task[..., Any]:
    """Return the task for a step. It takes the `label` to show in the UI, and the `work` to do.

    Steps decide for themselves what is up to date and keep their results in the warehouse, so
    Prefect neither caches nor stores anything.
    """
    task: Task[..., Any] = Task(
        _perform,
        name=name,
        task_run_name="{label}",
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_should_retry,
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    task.task_key = f"pvetl-{name}"
    return task


def run_task(name: str, work: Callable[[], T], label: str | None = None) -> T:
    """Do the work in this thread as a task, and return its result or raise its error."""
    result: T = step_task(name)(label or name, work)
    return result
