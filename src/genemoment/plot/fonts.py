"""Users' names stay text in a figure, and get a font that has their letters."""

from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_EVERY_FONT_HAS = 0xFF
_PUNCTUATION = "\N{EN DASH}\N{MINUS SIGN}…"


def keep_as_text(text: Text) -> None:
    """A `$` in a name is no mathematics, and an underscore no TeX."""
    content = text.get_text()
    if not content or "\\mathdefault" in content:  # a number that matplotlib has set itself
        return
    text.set(parse_math=False, usetex=False)
    rare = {letter for letter in content if ord(letter) > _EVERY_FONT_HAS} - set(_PUNCTUATION)
    if families := sorted({family for letter in rare if (family := _family_with(letter))}):
        text.set_fontfamily([*text.get_fontfamily(), *families])


@cache
def _family_with(letter: str) -> str | None:
    """An installed font with this letter: matplotlib's own, or else one without serifs."""
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    fonts.sort(key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name))
    names = (font.name for font in fonts if ord(letter) in _letters(font.fname))
    return next((name for name in names if "Last Resort" not in name), None)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
