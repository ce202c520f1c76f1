"""What is stored names none of the user's folders."""

import hashlib
import os
import re
from typing import Any

_FOLDER = r"""(?<=['"])/[^'"{}]+/|(?<![^\s=(\[,<>])/[^\s'"]+/"""


def portable(value: Any) -> Any:
    """Return data with no whole path in its text, as those name the user and her other work.

    A path starts at the working directory if it can. Otherwise a digest stands for its folder.
    """
    if isinstance(value, dict):
        return {portable(key): portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(portable, value))
    if not isinstance(value, str) or "/" not in value:
        return value

    def stand_in(folder: re.Match[str]) -> str:
        return f"({hashlib.sha256(folder[0].encode()).hexdigest()[:6]})/"

    text = value.replace(os.path.join(os.getcwd(), ""), "") if os.getcwd() != "/" else value
    is_one_path = text.startswith("/") and not re.search(r"\s[/-]|[{}]", text)
    return re.sub(r"^/.+/" if is_one_path else _FOLDER, stand_in, text)
