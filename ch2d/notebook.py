"""The short summaries that a notebook shows for cases, results, skill and studies."""

from collections.abc import Iterable, Mapping
from html import escape

from ch2d import notices

_MOST_LISTED = 12
_LEFT = ' style="text-align: left"'


def listed(names: Iterable[object]) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def summary_html(
    title: str,
    facts: Mapping[str, object],
    paragraphs: Iterable[str] = (),
    said: Iterable[str] = (),
    table: str = "",
) -> str:
    """Facts that are empty are left out, and of the notices `said` only the doubts are shown.

    All is escaped but `table`, which is HTML.
    """
    warnings = [f"<p><b>Warning:</b> {escape(text)}</p>" for text in notices.doubts(said)]
    rows = [
        f"<tr><th{_LEFT}>{escape(key)}</th><td{_LEFT}>{escape(str(value))}</td></tr>"
        for key, value in facts.items()
        if value
    ]
    prose = [f"<p>{escape(text)}</p>" for text in paragraphs]
    # The classes keep Jupyter from reading a user's dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        f"{''.join(warnings + prose)}{table}<table>{''.join(rows)}</table></div>"
    )
