"""Names that hold mathematics between dollars, as Matplotlib's mathtext writes it."""

import re
from functools import cache

from matplotlib._mathtext_data import tex2uni
from matplotlib.mathtext import MathTextParser

_MATH = re.compile(r"(?<!\\)\$([^$]+)\$")


@cache
def has_math(text: str) -> bool:
    """Return whether it has mathematics that can be set. Any other dollars are text."""
    if not _MATH.search(text) or "$" in _MATH.sub("", text):
        return False
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return True


def math_parts(text: str) -> list[str]:
    """Return its text and its mathematics in turn, the text first."""
    return _MATH.split(text) if has_math(text) else [text]


def math_as_text(text: str) -> str:
    """Return it with letters and signs in place of commands, for where nothing sets mathematics."""

    def spelled(math: str) -> str:
        signs = re.sub(
            r"\\([a-zA-Z]+|[,;! ])", lambda name: chr(tex2uni[name[1]]) if name[1] in tex2uni else "", math
        )
        return re.sub(r"[{}]|\^(?=\{?[*+∗])", "", signs)

    return "".join(spelled(part) if index % 2 else part for index, part in enumerate(math_parts(text)))
