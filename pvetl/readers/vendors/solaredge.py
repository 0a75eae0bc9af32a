"""SolarEdge monitoring portal exports: "Time" and the site's production, in any language.

A stamp opens its interval. Import, export and consumption describe the house and not the array,
and are not read.
"""

import re

from pvetl.readers.header import Header
from pvetl.readers.layout import Field, Layout, Vendor
from pvetl.readers.sheet import Sheet

_PRODUCTION = re.compile(
    r"(?i)(?:energ(?:y|ie|ia|ía)|énergie|(?:system|solar|pv)[ -]?produ[ck]tion|produ[ck]tion"
    r"(?: du système)?|(?:systeem)?productie|produzione(?: (?:del )?sistema| impianto)?"
    r"|producción(?: del sistema)?) \(([kM]?Wh?)\)"
)
_HOUSE = re.compile(
    r"(?i)consum|consom|verbr|[ie][mx]port|meter|z.{1,2}hler|contat|contad|compteur|einspeis|bezug|batter"
)


def _layout(sheet: Sheet) -> Layout | None:
    for row, names in enumerate(sheet.rows[:6]):
        if not names or names[0].lower() != "time":
            continue
        found = {
            i: match[1] for i, name in enumerate(names) if (match := _PRODUCTION.fullmatch(name))
        }
        others = [name for i, name in enumerate(names) if i and name and i not in found]
        if len(found) == 1 and all(map(_HOUSE.search, others)):
            [(position, unit)] = found.items()
            field = Field("e_ac" if unit.lower().endswith("h") else "p_ac", (position,), unit)
            return Layout(Header.of(names, row + 1), (0,), (field,), label="start")
    return None


VENDOR = Vendor("solaredge", "SolarEdge monitoring", _layout)
