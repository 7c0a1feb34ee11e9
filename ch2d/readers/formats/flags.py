"""Quality flags beside values: those that condemn a value remove it, and the rest are counted."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ch2d.readers.channels import Channel
from ch2d.readers.tables.table import slug
from ch2d.readers.wording import counted

_SUSPECT = re.compile(r"suspect|question|doubt|probably_bad|potentially|poor|unreliable|uncertain")
_BAD = re.compile(
    r"(^|_)(bad|fail(ed|ure)?|reject(ed)?|invalid|erroneous|error|wrong|missing|faulty?|spike"
    r"|malfunction|do_not_use|out_of_range)(_|$)"
)
_HARMLESS = re.compile(
    r"|[012]|[apev]|a_e|p_e|ok|true|(probably_|very_)?good.*|pass(ed)?|valid(ated)?|verified|fair"
    r"|approved|accepted|final|provisional|preliminary|estimated|interpolated.*|un(checked|known)"
    r"|not?_.*|none|na|nan|checked|nd|u|bdl|value_changed|nominal.*|raw|normal"
)


def with_flags(
    channel: Channel, flags: Sequence[str], source: str, refused: Sequence[str] = ()
) -> Channel:
    """`flags` has a word for each row, from the column or variable `source`.

    `refused` are the user's marks for no value, among which `SOURCE=CODE` condemns a code.
    """
    held = np.isfinite(channel.values)
    codes = np.asarray(flags, object)
    pairs = (mark.partition("=") for mark in refused)
    chosen = {slug(code) for name, _, code in pairs if code and slug(name) == slug(source)}
    values, notes, doubts, unknown = channel.values, [], [], []
    for code, count in sorted(Counter(codes[held].tolist()).items()):
        word, what = (
            slug(code.removesuffix(".0")),
            f"{counted(count, 'value')} of '{channel.column}'",
        )
        if word in chosen or (
            _BAD.search(word) and not (_SUSPECT.search(word) or _HARMLESS.fullmatch(word))
        ):
            values = np.where(codes == code, np.nan, values)
            notes.append(f"left out {what} that '{source}' flags as {code}")
        elif _HARMLESS.fullmatch(word) or chosen:
            continue
        elif _SUSPECT.search(word):
            doubts.append(
                f"kept {what} that '{source}' flags as {code}. To leave them out: "
                f'missing = ["{source}={code}"] (--missing)'
            )
        else:
            unknown.append((code, count))
    if unknown and unknown[0][1] < held.sum():
        listed = ", ".join(f"{code[:20]} ({count:,})" for code, count in unknown[:6])
        doubts.append(
            f"'{source}' flags values of '{channel.column}' with codes of unknown meaning, and "
            f"they are kept: {listed}. To leave some out: "
            f'missing = ["{source}={min(unknown, key=lambda pair: pair[1])[0][:20]}"] (--missing)'
        )
    elif unknown:
        notes.append(f"'{source}' flags all of '{channel.column}' as {unknown[0][0][:20]}")
    return replace(
        channel, values=values, notes=(*channel.notes, *notes), doubts=(*channel.doubts, *doubts)
    )
