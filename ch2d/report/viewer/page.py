"""The viewer's one HTML file, from a description in plain lists, dicts and packed arrays."""

import base64
import json
from typing import Any

import numpy as np

from ch2d import notices
from ch2d.report import style
from ch2d.report.fields import is_of_the_bed
from ch2d.report.templating import template
from ch2d.report.viewer.packing import Packed

_SCRIPTS = (
    *("data", "colours", "mesh", "relief", "pane", "map", "lake"),
    *("chart", "probe", "sketch", "controls", "app"),
)


def describe_variable(name: str, long_name: str, units: str) -> dict[str, Any]:
    return {
        "name": name,
        "label": long_name[:1].upper() + long_name[1:],
        "units": style.units_text(units),
        "colours": _colours(name),
        "centred": style.is_centred(name),
        "ofTheBed": is_of_the_bed(name),
        "limits": [],
        "differenceLimits": [],
        "lessIsWorse": name == "dissolved_oxygen",
    }


def _colours(name: str) -> str:
    rgba = style.colormap(name)(np.linspace(0, 1, 256), bytes=True)
    return base64.b64encode(rgba.tobytes()).decode("ascii")


def viewer_html(content: dict[str, Any]) -> str:
    """Each packed array gets an element of its own, which is read only when it is shown."""
    arrays: dict[str, int] = {}

    def stand_in(packed: Packed) -> dict[str, Any]:
        return vars(packed) | {"text": arrays.setdefault(packed.text, len(arrays))}

    colours = {name: _colours(name) for name in ("difference", "loss")}
    text = json.dumps(
        content | {"colours": colours}, default=stand_in, separators=(",", ":"), allow_nan=False
    )
    return template("viewer/page.html").render(
        title=content["title"],
        notes=notices.routine(content["notes"]),
        warnings=[*content["warnings"], *notices.doubts(content["notes"])],
        content=text.replace("<", "\\u003c"),
        arrays=arrays,
        scripts=_SCRIPTS,
    )
