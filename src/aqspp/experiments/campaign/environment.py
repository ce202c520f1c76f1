"""Making every job run this very package, whether or not its environment is activated."""

import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from aqspp.experiments.tasks import short_digest
from aqspp.support.sources import PACKAGE


def _put_first(variable: str, folder: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [folder, os.getenv(variable)]))


def _linked() -> Path:
    """Return a folder that holds the installed package and none of the libraries beside it."""
    folder = Path(".snakemake/packages", short_digest(str(PACKAGE))).absolute()
    with suppress(OSError):  # it is there already, or nothing can be written and no job will start
        folder.mkdir(parents=True)
        (folder / PACKAGE.name).symlink_to(PACKAGE)
    return folder


def share_with_jobs(workflow: Path) -> str:
    """Set the variables that jobs inherit. Return a shell command that restores the one that conda drops."""
    is_checkout = (workflow / "src").is_dir()
    _put_first("PYTHONPATH", str(PACKAGE.parent) if is_checkout else "")
    _put_first("PATH", os.path.dirname(sys.executable))
    os.environ.update(AQSPP_CHECKOUT=str(workflow), AQSPP_SCHEDULER=str(os.getpid()))
    source = PACKAGE.parent if is_checkout else _linked()
    return f"[[ -v PYTHONPATH ]] || export PYTHONPATH={shlex.quote(str(source))}"
