"""`aqspp compile`."""

import signal
import tempfile
from typing import Annotated

from typer import Option

from aqspp.cli.terminal import reporting_failures, say
from aqspp.support.disk_cache import cache_folder
from aqspp.support.errors import InputError


def compile_ahead(
    jobs: Annotated[int | None, Option(min=1, help="How many processes; by default one a core.")] = None,
) -> None:
    """Compile every search now, so that no later run waits. For images and clusters."""
    with reporting_failures():
        import multiprocessing

        from aqspp.cli.warm_up import WARM_UPS, warm_up
        from aqspp.queries.threads import checked_threads

        try:
            (folder := cache_folder()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(
                f"cannot write to {folder}: {error.strerror}; AQSPP_CACHE_DIR names another folder"
            ) from None
        with multiprocessing.Pool(min(checked_threads(jobs), len(WARM_UPS)), _ignore_interrupts) as pool:
            for name in pool.imap_unordered(warm_up, WARM_UPS):
                say(f"ready: {name}")
        print(f"everything is compiled for this CPU, in {folder}")


def _ignore_interrupts() -> None:
    """The first process reports one, and ends the others."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
