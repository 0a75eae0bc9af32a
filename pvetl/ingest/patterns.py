"""Matching a glob against the path of a file that may have left the disk."""

import posixpath
import re
from functools import cache


def matches(pattern: str, path: str) -> bool:
    """Whether the pattern would find this path."""
    return _compiled(pattern).fullmatch(posixpath.normpath(path)) is not None


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(r"(\*\*/|\*\*|\*|\?|\[!?\w[\w-]*\])", posixpath.normpath(pattern))
    return re.compile(
        "".join(
            wildcards.get(piece, piece.replace("[!", "[^")) if index % 2 else re.escape(piece)
            for index, piece in enumerate(pieces)
        )
    )
