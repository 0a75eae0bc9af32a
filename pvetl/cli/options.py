"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class OutputFormat(StrEnum):
    """How rows are printed."""

    table = "table"
    csv = "csv"
    json = "json"


ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The project folder.")
]
PlantsOption = Annotated[
    list[str] | None, typer.Option("--plant", metavar="ID", help="Only this plant. Repeatable.")
]
FormatOption = Annotated[OutputFormat, typer.Option("--format", help="How to print the rows.")]
