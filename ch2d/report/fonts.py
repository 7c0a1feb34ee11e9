"""Letters that matplotlib's usual font lacks, as in Chinese names."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

from ch2d.notices import notify

_USUAL = "DejaVu Sans"
_BOX = "\N{WHITE SQUARE}"
_lent: set[str] = set()  # while it is empty, no figure need be searched


@cache
def _family_with(letter: str) -> str | None:
    """An installed font that has the letter, the usual one if it can."""
    names = {font.name for font in font_manager.fontManager.ttflist if font.style == "normal"}
    for name in sorted(names, key=lambda name: (name != _USUAL, "Sans" not in name, name)):
        # A font of last resort has a box for every letter, and one of coloured emoji cannot scale.
        if "Last Resort" not in name and "Emoji" not in name:
            with suppress(OSError, RuntimeError, ValueError):
                file = font_manager.findfont(font_manager.FontProperties(family=[name]))
                if font_manager.get_font(file).get_char_index(ord(letter)):
                    _lent.update({name} - {_USUAL})
                    return name
    return None


def drawable(text: str) -> str:
    """The text with a box for each letter that no installed font has."""
    shown = "".join(c if c.isascii() or _family_with(c) else _BOX for c in text)
    if shown != text:
        notify(
            "Some letters are in no installed font, so figures show boxes for them. Install a font "
            "that has them, such as Noto Sans CJK, and delete matplotlib's cache folder."
        )
    return shown


def lend_fonts(artist: Artist) -> None:
    """Give each text within a figure, or one text, the further fonts that it needs."""
    for text in artist.findobj(Text) if _lent else ():
        needed = {_family_with(letter) or _USUAL for letter in text.get_text()} - {_USUAL}
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *sorted(needed)])))
