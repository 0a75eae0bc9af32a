"""`pvetl demo`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(demo)


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new folder. Default: pvetl-demo.")
    ] = None,
    project: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
    direct: Annotated[bool, typer.Option("--direct", help="Run without Prefect.")] = False,
) -> None:
    """Make a simulated project, run both flows on it, and show what they found."""
    from pvetl.cli.tour import run_demo

    raise typer.Exit(run_demo(folder or project or Path("pvetl-demo"), direct=direct))
