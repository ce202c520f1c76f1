"""`aqspp study`, and `aqspp settings`, which makes a study of an answer."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from aqspp.cli.terminal import NO_ROUTE, progress, reporting_failures, say
from aqspp.planning.studies.inputs import Inputs, require_ending
from aqspp.support.errors import InputError
from aqspp.support.files import write_text
from aqspp.support.notes import Remarks


def _aligned_table(rows: list[dict[str, Any]]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 100 or not value else f"{value:.2f}"
        return "" if value is None else str(value)

    columns = [[name, *(shown(row[name]) for row in rows)] for name in rows[0]]
    sides = [str.ljust, *[str.rjust] * (len(columns) - 2), str.ljust]
    padded = [[side(text, max(map(len, column))) for text in column] for column, side in zip(columns, sides)]
    return "\n".join("  ".join(line).rstrip() for line in zip(*padded))


def study(
    file: Annotated[Path, Argument(help="The study, in YAML.", show_default=False)],
    folder: Annotated[Path, Option("-o", "--output", help="The folder for its results.", show_default=False)],
    names: Annotated[
        list[str] | None, Option("--scenario", help="Run only this one, and compare none. Repeat it.")
    ] = None,
    compare: Annotated[
        bool,
        Option("--compare", help="Search nothing: compare the answers that --scenario left in the folder."),
    ] = False,
) -> None:
    """Route each scenario of a study, and price each line under each. Exit status 1: one has no route."""
    with reporting_failures():
        if names and compare:
            raise InputError("--compare takes all scenarios, so it cannot be combined with --scenario")
        with progress() as stage:
            from aqspp.planning.studies.study import Study

            steps = Study(file, folder, Remarks(say))
            steps.run(names or (), compare, stage)
            runs = steps.runs
            if not names:
                stage("comparing")
                rows = steps.compare()
        if names:
            rows = [
                {"scenario": run.name} | {key: run.answer.get(key) for key in ("length", "cost", "status")}
                for run in runs
            ]
        print(_aligned_table(rows))
    if any("message" in run.answer for run in runs):
        raise Exit(NO_ROUTE)


def settings(
    answer: Annotated[
        Path, Argument(help="A GeoPackage, GeoTIFF, GeoJSON or JSON of ours.", show_default=False)
    ],
    output: Annotated[Path | None, Option("-o", "--output", help="Write the study here, as .yaml.")] = None,
) -> None:
    """Give back the settings that made an answer, as a study file, and check the hashes of its inputs."""
    with reporting_failures():
        from aqspp.formats.provenance import file_hash, read_record
        from aqspp.planning.studies.recorded_study import study_text

        require_ending(output, (".yaml", ".yml"), "a study is")
        record = read_record(answer)
        for path, digest in record["sha256"].items():
            if (now := file_hash(Path(path))) != digest:
                say(f"{os.path.relpath(path)} {'has changed since' if now else 'is missing'}")
        text = study_text(record, answer, output.parent if output else Path())
        if output:
            Inputs().declare(output, reads=(answer, *map(Path, record["sha256"])))
            write_text(output, text)
        else:
            print(text, end="")
