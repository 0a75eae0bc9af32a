"""`pvetl iv`: I-V curves, circuit models and partial shading."""

import typer

from pvetl.cli.commands.iv.analyze import analyze
from pvetl.cli.commands.iv.fit import fit
from pvetl.cli.commands.iv.shade import shade


def register(app: typer.Typer) -> None:
    """Add the group and its commands."""
    group = typer.Typer(no_args_is_help=True, help="Read I-V curves, fit models, simulate shade.")
    for command in (analyze, fit, shade):
        group.command()(command)
    app.add_typer(group, name="iv")
