"""A solver's command as a config writes it. No shell reads it: it is words, braces and at most one `<`."""

import json
import os
import re
import shlex
import shutil
from collections.abc import Mapping
from typing import Any, NamedTuple

from aqspp.experiments.tasks import Batch, Solver
from aqspp.support.errors import InputError

OFFERED = "instance", "seed", "seconds", "source", "target", "prepared", "data"
_LONGEST_WORD = 130_000
_BRACES = re.compile(r"\{\{(\w+)\}\}|(?<!\$)\{([^\W\d]\w*)\}")
_QUOTED = re.compile(r"""'[^']*'|"(\\.|[^"\\])*"|\\.""")
_OPERATOR = re.compile(r"(?<!\S)(\|\|?|&&?|;|\d?>>?\S*|<<\S*)(?!\S)")


class CommandLine(NamedTuple):
    words: list[str]
    stdin: str | None
    env: dict[str, str]

    def __str__(self) -> str:
        settings = [f"{name}={shlex.quote(value)}" for name, value in self.env.items()]
        return " ".join(
            [
                *settings,
                shlex.join(self.words),
                *([f"< {shlex.quote(self.stdin or '')}"] if self.stdin else []),
            ]
        )

    def files(self) -> list[str]:
        """Return the files among its words."""
        return list(filter(os.path.isfile, [*self.words, self.stdin or ""]))


def names_in(solver: Solver) -> set[str]:
    texts = solver.run or "", solver.prepare or "", *solver.env.values()
    return {name for text in texts for _, name in _BRACES.findall(text) if name}


def only_instance_named(command: str) -> str:
    """An entry of `commands` keeps any other braces as they are."""
    return re.sub(r"(?<!\$)\{(?!instance\})\w+\}", r"{\g<0>}", command)


def filled(text: str, values: Mapping[str, Any]) -> str:
    def value(found: re.Match[str]) -> str:
        if found[1] or found[2] not in values:
            return "{" + (found[1] or found[2]) + "}"
        given = values[found[2]]
        if isinstance(given, float) and given.is_integer() and abs(given) < 2**53:
            given = int(given)  # the schema makes a float of `lambda: 5`
        return given if isinstance(given, str) else json.dumps(given, separators=(",", ":"))

    return _BRACES.sub(value, text)


def command_line(solver: Solver, params: Mapping[str, Any], **more: Any) -> CommandLine:
    """Fill in a command. The instance is its last word, unless it is named elsewhere.

    `more` is what is `OFFERED`. A parameter or option of the same name comes first, but for the first two.
    """
    command = solver.run or ""
    values = {**more, **params, **solver.options} | {name: more[name] for name in OFFERED[:2] if name in more}
    bare = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), command)
    if operator := _OPERATOR.search(bare):
        raise InputError(
            f"no shell reads the command, so {operator[0]} would be a word; quote it, or write sh -c '...'"
        )
    cut = redirect.start() if (redirect := re.search(r"(?<!\S)<", bare)) else len(command)
    try:
        before = shlex.split(command[:cut])
        after = shlex.split(command[cut + 1 :])
    except ValueError as error:
        raise InputError(str(error)) from None
    if redirect and not after:
        raise InputError("a file must follow <, as in < {instance}")
    words = (
        before
        + after[1:]
        + (["{instance}"] if "instance" not in names_in(solver._replace(prepare=None)) else [])
    )
    line = CommandLine(
        [filled(word, values) for word in words],
        filled(after[0], values) if after else None,
        {name: filled(value, values) for name, value in solver.env.items()},
    )
    if max(map(len, map(os.fsencode, [*line.words, *line.env.values()]))) > _LONGEST_WORD:
        raise InputError(
            f"a word of the command is over {_LONGEST_WORD:,} bytes long, which Linux does not allow; put "
            "that value into a file, and name the file"
        )
    if not (before and shutil.which(line.words[0])):
        raise InputError(
            f"{line.words[0] if before else 'nothing'} is no program that can be run; build it first"
        )
    return line


def command_lines(solver: Solver, params: Mapping[str, Any]) -> list[CommandLine]:
    """Return a program's command, and the one that prepares for it."""
    return [
        command_line(solver._replace(run=command), params)
        for command in (solver.run, solver.prepare)
        if command
    ]


def set_variables(batch: Batch) -> None:
    """Set a function's `env`. That must be before its libraries are loaded, as they read it then."""
    if batch.solver.call:
        values = {**batch.params, **batch.solver.options}
        os.environ.update({name: filled(value, values) for name, value in batch.solver.env.items()})
