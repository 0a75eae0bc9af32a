"""Campbell Scientific TOA5: station, names, units and processing, then rows.

A logger stamps a record when its interval ends. Its columns are named by whoever programmed it,
so they are the user's to map.
"""

from pvetl.readers.header import Header, is_data_row
from pvetl.readers.layout import Layout, Vendor
from pvetl.readers.sheet import Sheet


def _layout(sheet: Sheet) -> Layout | None:
    filled = [number for number, row in enumerate(sheet.rows[:12]) if any(row)]
    if len(filled) < 4 or sheet.rows[filled[0]][0].upper() != "TOA5":
        return None
    _, names, units, processing = (sheet.rows[number] for number in filled[:4])
    if is_data_row(units) or is_data_row(processing):
        return None
    header = Header.of(names, filled[3] + 1, units)
    is_sampled = {cell.lower() for cell in processing} <= {"", "smp"}
    time = header.first("TIMESTAMP", "TMSTAMP") or 0
    return Layout(header, (time,), label="instant" if is_sampled else "end")


VENDOR = Vendor("toa5", "Campbell TOA5", _layout)
