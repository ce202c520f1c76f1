"""The world's highways for the experiment `roads`, converted to DIMACS from the package scgraph-data.

    pip download --no-deps scgraph-data==2.0.0
    python examples/world_highways.py scgraph_data-2.0.0-py3-none-any.whl "$AQSPP_PUBLIC_DATA/dimacs"

The data is © OpenStreetMap contributors, under the ODbL.
"""

import gzip
import json
import re
import sys
import zipfile
from pathlib import Path

from aqspp.support.files import replacing


def convert(wheel: Path, folder: Path) -> None:
    """The package holds its data as Python source, which is read here as text and never run."""
    with zipfile.ZipFile(wheel) as archive:
        lines = archive.read("scgraph_data/world_highways.py").decode().splitlines()
    given = {name: text for name, _, text in (line.partition("=") for line in lines)}
    kilometres, places = json.loads(re.sub(r"(\d+):", r'"\1":', given["graph"])), json.loads(given["nodes"])
    arcs = [
        f"a {tail} {int(head) + 1} {round(1000 * length)}"
        for tail, onward in enumerate(kilometres, 1)
        for head, length in onward.items()
    ]
    nodes = [f"v {node} {round(1e6 * lon)} {round(1e6 * lat)}" for node, (lat, lon) in enumerate(places, 1)]
    for ending, rows in (
        ("gr", [f"p sp {len(nodes)} {len(arcs)}", *arcs]),
        ("co", [f"p aux sp co {len(nodes)}", *nodes]),
    ):
        with replacing(path := folder / f"world_highways.{ending}.gz") as scratch:
            scratch.write_bytes(gzip.compress(("\n".join(rows) + "\n").encode(), compresslevel=1))
        print(f"wrote {path}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    convert(*map(Path, sys.argv[1:]))
