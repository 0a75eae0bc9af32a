"""Options that the I-V commands share."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"{value} is not a number.")
    return value


def number(flag: str, unit: str, text: str, panel: str | None = None, **limits: Any) -> Any:
    """Return an option that takes a finite number."""
    return typer.Option(
        flag, metavar=unit, help=text, rich_help_panel=panel, callback=_finite, **limits
    )


_SHEET = "Datasheet of one module"
_FILE = "Reading the file"

Isc = Annotated[float | None, number("--isc", "A", "Short-circuit current at STC.", _SHEET)]
Voc = Annotated[float | None, number("--voc", "V", "Open-circuit voltage at STC.", _SHEET)]
Imp = Annotated[float | None, number("--imp", "A", "Current at maximum power.", _SHEET)]
Vmp = Annotated[float | None, number("--vmp", "V", "Voltage at maximum power.", _SHEET)]
Cells = Annotated[int | None, number("--cells", "N", "Number of cells.", _SHEET)]
Alpha = Annotated[float | None, number("--alpha", "A/K", "Temperature coefficient of Isc.", _SHEET)]
Beta = Annotated[float | None, number("--beta", "V/K", "Temperature coefficient of Voc.", _SHEET)]
Gamma = Annotated[float | None, number("--gamma", "%/K", "Temperature coefficient of Pmp.", _SHEET)]
Plant = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Take the datasheet from this plant.", rich_help_panel=_SHEET),
]
Asset = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Take the datasheet from this asset.", rich_help_panel=_SHEET),
]
Modules = Annotated[int | None, number("--modules", "N", "Modules in series.", min=1, max=200)]
Irradiance = Annotated[
    float | None, number("--irradiance", "W/m²", "Irradiance on the module.", min=1, max=1600)
]
Temperature = Annotated[
    float | None, number("--temperature", "°C", "Module temperature.", min=-50, max=110)
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw to a .png or .svg file.")]
Curve = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this curve.", rich_help_panel=_FILE)
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="KEY=NAME",
        help="Name the column of v_dc, i_dc, g_poa, t_module, time, curve or asset. Repeatable.",
        rich_help_panel=_FILE,
    ),
]
DateOrder = Annotated[
    str | None,
    typer.Option(metavar="dmy|mdy|ymd", help="How to read 03/04/2024.", rich_help_panel=_FILE),
]
