"""Put all that a colleague needs to go on from a campaign into one zip."""

import json
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from aqspp.experiments.jobs.entry import task
from aqspp.support.files import replacing

_OF_THE_RUNS = "*/runs.csv", "*/control.csv", "*/experiment.json", "*/batches/**/*.json", "maps.npz"
_CONFIG = "config/config.yaml"


def _read_by(batch: Path) -> Iterator[str]:
    for row in json.loads(batch.read_text())["rows"]:
        yield from row.get("reads", ())


def main(results: str, output: str) -> None:
    """The task has `settings`, the experiments' `files` by their names in the zip, and those they `use`."""
    given = task()
    runs = [file for pattern in _OF_THE_RUNS for file in sorted(Path(results).glob(pattern))]
    used = {*given["use"], *(name for file in runs if "batches" in file.parts for name in _read_by(file))}
    own = sorted({os.path.relpath(name) for name in used if os.path.isfile(name)})
    inside = [name for name in own if not name.startswith(os.pardir + os.sep)]
    files = {name: name for name in (*map(str, runs), *inside)} | given["files"]
    with (
        replacing(Path(output)) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(_CONFIG, yaml.safe_dump(given["settings"], sort_keys=False))
        for name, path in files.items():
            if name != _CONFIG:
                archive.write(path, name)
    print(f"wrote {output}, with {len(files) + 1:,} files")
    if outside := [
        name for name in given["use"] if os.path.isfile(name) and os.path.relpath(name) not in inside
    ]:
        print(f"note: these lie outside this folder, so send them too: {', '.join(outside)}")
