"""What goes into a reader and what comes out of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from pvetl.config.source import Label
from pvetl.errors import ReadError


@dataclass
class LogFile:
    """One version of a log file, from the inbox or from the archive.

    Attributes:
        name: Its path within the project, for messages and for dates in file names.
        size: Its length in bytes.
        open: Returns a new seekable stream of its bytes.
        companion: Returns the bytes of the file of that name in the same folder, if any.
        warnings: Filled by the reader with what it left out or assumed, each naming its place.
        n_rows: Set by the reader to the rows of data that it read, however many assets each has.
    """

    name: str
    size: int
    open: Callable[[], BinaryIO]
    companion: Callable[[str], bytes | None] = lambda name: None
    warnings: list[str] = field(default_factory=list)
    n_rows: int = 0

    @classmethod
    def on_disk(cls, root: Path, name: str) -> "LogFile":
        """Return the file that `find_files` calls `name`."""
        path = root / name

        def companion(other: str) -> bytes | None:
            beside = path.with_name(other)
            return beside.read_bytes() if beside.is_file() else None

        return cls(name, path.stat().st_size, lambda: path.open("rb"), companion)


@dataclass(frozen=True)
class Batch:
    """Rows of one file in pvetl's units and in UTC, in any order.

    Attributes:
        table: `asset` (a dictionary of strings), `ts` (timestamp[us, UTC]) and one column per
            sensor: float64, or string for `status`, and null where the log has no value. A
            column is named after its channel; each of several redundant sensors is named
            `channel:sensor`. Every asset in the batch has every column. Sentinels such as
            -9999 keep their value whatever the unit. An optional `interval_s` (float64) gives
            the length of each labelled row. Of two rows with one asset and stamp, the later wins.
        label: What a stamp marks.
        interval: The rows' length where it is stated ("15min"). "1d" and "1mo", stated or
            inferred, mark calendar totals: `ts` is then the period's first moment in the
            plant's zone, `label` is "start", and a counter is its reading at that moment.
        is_vendor: Whether a vendor format named the assets, so that they need no `[[assets]]`.
    """

    table: pa.Table
    label: Label
    interval: str | None = None
    is_vendor: bool = False


class AmbiguousDateOrder(ReadError):
    """Every date fits day-first and month-first order. Another file may settle it."""


class NotALog(Exception):
    """A file that lies among logs but holds no readings, such as an event list."""
