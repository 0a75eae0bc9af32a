"""Taking a file's data out of the warehouse."""

import os
from pathlib import Path

from pvetl.errors import UsageError
from pvetl.ingest.ledger import Ledger, Version
from pvetl.pipeline.job import Job


def forget(job: Job, file: Path, sha256: str = "", *, undo: bool = False) -> list[Version]:
    """Mark a file's versions as forgotten, or no longer so. The next run acts on it.

    Args:
        job: Names the plant. The warehouse's lock must be held.
        file: The file's path, from the project or from the current folder. It need not exist.
        sha256: Only the version whose hash begins with this.
        undo: Let the file be loaded again from the inbox.

    Returns:
        The versions of that file.
    """
    store = job.open_store()
    ledger = Ledger(job.root, store)
    places = {
        os.path.normpath(job.root / file),
        os.path.normpath(file.absolute()),
        str(file.resolve()),
    }
    chosen = [
        version
        for version in ledger.versions
        if os.path.normpath(job.root / version.path) in places
        and (version.sha256 or "").startswith(sha256.lower())
    ]
    if not chosen:
        return []
    if undo:
        if not any(version.is_forgotten for version in chosen):
            raise UsageError(f"{file} has not been forgotten, so there is nothing to undo.")
        hashes = {version.sha256 for version in chosen}
        ledger.versions = [
            v
            for v in ledger.versions
            if not (v.is_forgotten and v.sha256 in hashes and not v.loads)
        ]
    for version in chosen:
        version.is_forgotten = not undo
    ledger.save()
    store.meta.pop("finished", None)
    store.commit()
    ledger.delete_forgotten()
    return chosen
