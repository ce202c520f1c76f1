"""`aqspp study`, and `aqspp settings`, which makes a study of an answer."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from aqspp.cli.inputs import Inputs, require_ending
from aqspp.cli.terminal import NO_ROUTE, progress, reporting_failures, say
from aqspp.support.errors import InputError
from aqspp.support.files import write_text

#: Keys whose value may be the word inf.
_NAMES = "name", "from", "to", "via"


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
        Inputs().declare(folder / "comparison.csv")
        with progress() as stage:
            from aqspp.formats.csv_text import csv_text
            from aqspp.planning.studies.comparison import (
                Run,
                as_it_was_run,
                check_study_files,
                comparison_rows,
                set_aside_earlier,
                write_lines_and_map,
            )
            from aqspp.planning.studies.study_file import read_study

            scenarios, said = {one.name: one for one in read_study(file)}, set[str]()
            if unknown := [name for name in names or () if name not in scenarios]:
                raise InputError(f"{file} has no scenario {unknown[0]}; it has {', '.join(scenarios)}")
            stage("reading")
            if compare:
                scenarios = {name: as_it_was_run(one, folder) for name, one in scenarios.items()}
            runs = [
                Run(scenarios[name], folder, said, len(scenarios))
                for name in dict.fromkeys(names or scenarios)
            ]
            check_study_files(runs, file, folder)
            for run in runs:
                stage(run.name)
                (run.restore if compare else run.search)()
            set_aside_earlier(runs, list(scenarios), file, folder)
            if not names:
                stage("comparing")
                rows = comparison_rows(runs)
                write_text(folder / "comparison.csv", csv_text([rows[0], *(row.values() for row in rows)]))
                if any(run.job.routes for run in runs):
                    write_lines_and_map(runs, folder, file)
        if names:
            rows = [
                {"scenario": run.name} | {key: run.answer.get(key) for key in ("length", "cost", "status")}
                for run in runs
            ]
        print(_aligned_table(rows))
    if any("message" in run.answer for run in runs):
        raise Exit(NO_ROUTE)


def _with_infinities(value: Any) -> Any:
    """Return a record's settings with the numbers that JSON could hold only as text."""
    if isinstance(value, dict):
        return {key: item if key in _NAMES else _with_infinities(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_infinities, value))
    return float(value) if value in ("inf", "-inf", "nan") else value


def _study_text(record: dict[str, Any], answer: Path, folder: Path) -> str:
    import yaml

    from aqspp.formats.provenance import GROUPS, with_paths_moved
    from aqspp.planning.studies.study_file import FLAGS, STOPS, STUDY_FORMAT

    def relative(name: str) -> str:
        with suppress(ValueError):  # on another drive
            return os.path.relpath(name, folder)
        return name

    def dumped(settings: dict[str, Any]) -> list[str]:
        form: Any = {"sort_keys": False, "allow_unicode": True, "width": 110}
        nested = {key: value for key, value in settings.items() if isinstance(value, list | dict)}
        texts = (
            yaml.safe_dump({key: value}, default_flow_style=None if key in nested else False, **form)
            for key, value in settings.items()
        )
        return "".join(texts).splitlines()

    settings = with_paths_moved(_with_infinities(record["settings"]), relative, record["sha256"].__contains__)
    groups = {group: settings.pop(group) for group in GROUPS if group in settings}
    command = record.get("command")
    is_a_route = command in ("route", "study", "corridor", "write_route")
    own = {key: value for key, value in settings.items() if key in FLAGS and (is_a_route or key not in STOPS)}
    if command == "corridor":
        own.pop("stretch", None)
    remarks = [f"{answer.name} was made by aqspp {record.get('version')}, with {command}, from:"]
    remarks += [f"  {relative(path)}  sha256 {digest}" for path, digest in record["sha256"].items()]
    if others := {key: value for key, value in settings.items() if key not in own}:
        remarks += [
            f"These belong to {command}, and a study has no key for them:",
            *(f"  {line}" for line in dumped(others)),
        ]
    if command == "write_route":
        remarks.append(
            "It knows only how a terrain was read, and the line's ends. Add waypoints and headings."
        )
    return (
        "\n".join([*(f"# {line}" for line in remarks), *dumped({"format": STUDY_FORMAT} | own | groups)])
        + "\n"
    )


def settings(
    answer: Annotated[
        Path, Argument(help="A GeoPackage, GeoTIFF, GeoJSON or JSON of ours.", show_default=False)
    ],
    output: Annotated[Path | None, Option("-o", "--output", help="Write the study here, as .yaml.")] = None,
) -> None:
    """Give back the settings that made an answer, as a study file, and check the hashes of its inputs."""
    with reporting_failures():
        from aqspp.formats.provenance import file_hash, read_record

        require_ending(output, (".yaml", ".yml"), "a study is")
        record = read_record(answer)
        for path, digest in record["sha256"].items():
            if (now := file_hash(Path(path))) != digest:
                say(f"{os.path.relpath(path)} {'has changed since' if now else 'is missing'}")
        text = _study_text(record, answer, output.parent if output else Path())
        if output:
            Inputs().declare(output, reads=(answer, *map(Path, record["sha256"])))
            write_text(output, text)
        else:
            print(text, end="")
