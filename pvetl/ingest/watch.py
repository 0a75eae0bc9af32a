"""Seeing whether the inbox has changed, without reading a file or importing anything heavy."""

import os
from collections.abc import Iterable
from pathlib import Path

from pvetl.pipeline.job import Job
from pvetl.readers.finding import find_files


def stamp(root: Path, path: str) -> str:
    """Return what changes when a file does; empty if it is not there.

    The change time catches a correction that kept the size and the modification time.
    """
    try:
        status = os.stat(f"{root}/{path}" if not os.path.isabs(path) else path)  # noqa: PTH116, PTH117
    except OSError:
        return ""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _stamps(root: Path, patterns: Iterable[str]) -> list[tuple[str, str]]:
    paths = (path for pattern in dict.fromkeys(patterns) for path in find_files(root, pattern))
    return [(path, stamp(root, path)) for path in paths]


def watch_logs(job: Job) -> object:
    """Describe the plant's logs and its outages file as they lie on the disk."""
    outages = stamp(job.root, job.plant.outages) if job.plant.outages else None
    return outages, _stamps(job.root, (source.files for source in job.plant.sources))


def watch_curves(job: Job) -> object:
    """Describe the plant's I-V curve files as they lie on the disk."""
    return _stamps(job.root, (source.files for source in job.plant.curves))
