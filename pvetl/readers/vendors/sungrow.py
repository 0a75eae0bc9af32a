"""Sungrow iSolarCloud reports: the plant's power through a day, or its energy by day or month.

The unit tells power from energy, as the German report calls both a yield. Grid, battery and load
describe the house and not the array, and are not read.
"""

import re

from pvetl.readers.header import Header, is_data_row
from pvetl.readers.layout import Field, Layout, Vendor
from pvetl.readers.names import to_channel
from pvetl.readers.sheet import Sheet

_PV = re.compile(
    r"(?i)(?:(?:produzione|producci[oó]n|production|rendimiento|resa) )?(?:pv|fv)"
    r"(?:[- ](?:ertrag|yield|production|opbrengst))? ?\((\w+)\)"
)
_HOUSE = re.compile(
    r"(?i)grid|netz|rete|red\b|r[ée]seau|batter|load|verbrauch|carico|carga|charge|feed|purchas"
)


def _layout(sheet: Sheet) -> Layout | None:
    for row, names in enumerate(sheet.rows[:6]):
        pv = _PV.fullmatch(names[1]) if len(names) > 2 else None
        if pv and any(map(_HOUSE.search, names[2:])) and not is_data_row(names):
            channel = "p_ac" if to_channel("p_ac", pv[1]) else "e_ac"
            return Layout(Header.of(names, row + 1), (0,), (Field(channel, (1,), pv[1]),))
    return None


VENDOR = Vendor("sungrow", "Sungrow iSolarCloud", _layout)
