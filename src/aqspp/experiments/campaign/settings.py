"""A campaign's settings, from `config.yaml`, `--configfile` and `--config`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aqspp.experiments.campaign import schema
from aqspp.experiments.campaign.validation import validated
from aqspp.formats.yaml_text import Mistake, meant, read_yaml
from aqspp.support.errors import InputError

_NAMES = "campaign", "against", "experiments", "retime", "raster", "title", "authors", "prose"


def _is_text(value: Any) -> bool:
    return all(map(_is_text, value)) if isinstance(value, list) else isinstance(value, str | None)


def with_names_as_written(
    settings: dict[str, Any], files: Sequence[Path], words: Sequence[str]
) -> dict[str, Any]:
    """Undo Snakemake's reading of a name as a number, which turns 1.10 into 1.1 and 735e321 into inf.

    `files` and then the `words` of `--config` gave the settings, and the last of them counts.
    """
    misread = [key for key in _NAMES if not _is_text(settings.get(key))]
    written: dict[str, Any] = {}
    for file in files if misread else ():
        written |= read_yaml(Path(file))
    for word in words:
        key, _, text = word.partition("=")
        written[key] = text
    return settings | {key: written[key] for key in misread if key in written}


def checked_config(settings: dict[str, Any], file: Path) -> schema.Config:
    try:
        for key in _NAMES:
            if not _is_text(settings.get(key)):
                raise Mistake(
                    f"`{key}` was read as {settings[key]!r}, and is a name; put it in quotes", (key,)
                )
        return validated(schema.Config, settings)
    except Mistake as mistake:
        key = str(mistake.keys[0][0]) if mistake.keys and mistake.keys[0] else ""
        written = read_yaml(file) if file.is_file() else None
        if isinstance(written, dict) and key in written and meant(written[key]) == meant(settings.get(key)):
            raise mistake.placed(file) from None
        raise InputError(f"--config: {mistake}") from None
