"""Markdown as a page of its own, which Snakemake's report can show in place."""

import json
from pathlib import Path

from markdown_it import MarkdownIt

from aqspp.experiments.tables.document import Heading, markdown
from aqspp.experiments.tables.provenance import provenance_blocks
from aqspp.support.files import write_text

_HEAD = """<!doctype html><meta charset="utf-8"><style>
body { font: 15px/1.5 sans-serif; margin: 2em; } p { max-width: 60em; }
table { border-collapse: collapse; }
th, td { border-bottom: 1px solid #ccc; padding: .3em .8em; text-align: left; }
</style>
"""


def write_page(source: Path) -> None:
    text = source.read_text(encoding="utf-8")
    if source.suffix != ".md":
        record = json.loads(text)
        title = Heading(f"Where the timings of the campaign {record['campaign']} come from", 1)
        text = markdown([title, *provenance_blocks(record)])
    write_text(source.with_suffix(".html"), _HEAD + MarkdownIt("js-default").render(text))
