"""Running the command line in this process, and writing small files for it."""

import json

import pytest
from typer.testing import CliRunner

import aqspp
from aqspp.cli.main import app


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def route_json(*arguments):
    result = run("route", *arguments, "--json")
    assert result.exit_code in (0, 1), result.stderr
    return json.loads(result.stdout)


def refusal(*arguments):
    result = run(*arguments)
    assert result.exit_code == 2, result.output
    return result.stderr


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def doubted(read, *arguments, **options):
    """What a reader refuses with, and then what it gives with the flag that its refusal ends with."""
    with pytest.raises(aqspp.InputError, match="--as-is") as refused:
        read(*arguments, **options)
    said = str(refused.value)
    return said, read(*arguments, **options, as_is=said.split()[-1])
