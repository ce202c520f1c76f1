"""Fetching the public data that experiments name."""

import json
import tempfile
from pathlib import Path

import pooch

from aqspp.experiments.data_files import is_as_published, located, public_folder
from aqspp.support.errors import InputError

_SECONDS_OF_SILENCE = 60


def _fetch(url: str, about: dict[str, str], path: Path) -> None:
    """The file gets its name only once it is whole and its hash is right."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".download-") as scratch:
        partial = Path(scratch, path.name)
        pooch.HTTPDownloader(timeout=_SECONDS_OF_SILENCE)(url, str(partial), None)
        if not is_as_published(str(partial), about):
            raise InputError("what came has another SHA-256 than the experiment names, and was not kept")
        partial.replace(path)


def download(files: dict[str, dict[str, str]]) -> None:
    """One that fails does not hold up the others."""
    failures = []
    for name, about in files.items():
        path = public_folder() / name
        source = about["source"]
        is_address = source.startswith(("http://", "https://")) and " " not in source
        if located(name).is_file():
            print(f"{located(name)} is already there")
        elif not (url := about.get("url") or source * is_address):
            print(f"{name} has no url. Make it as {path}, from: {source}")
        elif not path.resolve().is_relative_to(public_folder().resolve()):
            failures.append(f"{name} lies outside {public_folder()}, so it is not downloaded")
        else:
            try:
                _fetch(url, about, path)
                print(f"downloaded {path}")
            except (OSError, ValueError) as error:
                failures.append(f"cannot download {name} from {url}: {error}")
    if failures:
        raise InputError("; ".join(failures))
    if not files:
        print("These experiments need no public data.")


def main(files: str) -> None:
    download(json.loads(Path(files).read_text(encoding="utf-8")))
