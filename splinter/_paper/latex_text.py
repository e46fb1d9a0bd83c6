"""Names and numbers as LaTeX, in plain ASCII that needs no package."""

import math
import re
import unicodedata
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

NOTHING = r"\ldots"
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_"},
    **{character: f"$\\{character}$" for character in "{}"},
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"{{{character}}}" for character in "-`'!?,[]*"},  # so that they form no ligature
    "~": r"$\sim$",
    "^": r"\^{}",
    "\\": r"$\backslash$",
    '"': "{''}",
    "\u2212": "$-$",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc")
)
_SOUTHERN = re.compile(r"(?<=[JB]\d{4})-(?=\d\d)")


def as_text(name: str) -> str:
    """A character that LaTeX's own fonts lack is given by its code, such as [U+4E2D]."""
    name = _SOUTHERN.sub("\u2212", unicodedata.normalize("NFC", name))
    return "".join(map(_character, name))


def _character(character: str) -> str:
    if character in _SPECIAL or " " <= character <= "~":
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[U+{ord(character):04X}]}}"


def fixed(value: float, decimals: int) -> str:
    return f"${value:.{decimals}f}$" if math.isfinite(value) else NOTHING


def figures(value: float, count: int = 2, is_limit: bool = False) -> str:
    """To so many significant figures. An upper limit is rounded up, so that it stays true."""
    if not math.isfinite(value) or not value:
        return "$0$" if value == 0 else NOTHING
    rounding = ROUND_CEILING if is_limit else ROUND_HALF_EVEN
    rounded = Context(count, rounding).create_decimal(Decimal(repr(value)))
    power = rounded.adjusted()
    if -3 < power < 4:
        return f"${rounded:.{max(count - 1 - power, 0)}f}$"
    return f"${rounded.scaleb(-power):.{count - 1}f}{{\\times}}10^{{{power}}}$"


def limit(value: float) -> str:
    return figures(value, 3, is_limit=True)
