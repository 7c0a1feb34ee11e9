"""Tables of a tide's highs and lows."""

import re

from ch2d.readers.tables.table import Table


def lists_turns(table: Table) -> bool:
    """Whether a column calls every row a high or a low."""
    column = table.find("type", "ty", "high_low", "hi_lo", "tide_type", "event")
    return column is not None and all(
        re.fullmatch(r"(?i)[HL]{1,2}|(high|low)( (tide|water))?|[HL]W", cell)
        for cell in set(table.text(column))
    )
