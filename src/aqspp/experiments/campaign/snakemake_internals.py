"""All that the workflow does with parts of Snakemake that are not public.

None of it changes a result. So where a part has changed, its step is skipped with a note.
"""

import sys
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

from aqspp.experiments.campaign.console import Console, Work
from aqspp.support.memory import MB, free_bytes


@cache
def _note(step: str, cause: str) -> None:
    print(f"note: this version of Snakemake does not let aqspp {step} ({cause})", file=sys.stderr)


def _optional(step: str, fallback: Any = None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def guard(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def guarded(*arguments: Any, **keywords: Any) -> Any:
            try:
                return method(*arguments, **keywords)
            except (AttributeError, KeyError, TypeError) as error:
                _note(step, str(error))
                return fallback

        return guarded

    return guard


@cache
def _free_mb() -> int:
    return int(free_bytes() * 0.9 / MB)


class Internals:
    """Snakemake sets its executor after parsing, so only functions that rules call later may ask about it."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @_optional("tell a cluster from this machine", True)
    def is_local(self) -> bool:
        return not (self._workflow.remote_exec or self._workflow.non_local_exec)

    @_optional("tell its own process from a job's", True)
    def is_main_process(self) -> bool:
        return self._workflow.is_main_process

    @_optional("read its settings as they were written", ([], []))
    def config_sources(self) -> tuple[list[Path], list[str]]:
        """Return the config files, each of which overrides those before it, and the words of --config."""
        settings = self._workflow.config_settings
        files = [file for file in self._workflow.configfiles if file not in settings.configfiles]
        return [*files, *settings.configfiles], settings.config_args or []

    @_optional("do without --cores")
    def default_to_one_core(self) -> None:
        """In the workflow's profile, that default would override the user's own profile and --jobs."""
        settings = self._workflow.resource_settings
        if settings.cores is None and settings.nodes is None:
            settings.cores = 1
            self._workflow.global_resources["_cores"] = 1

    @_optional("check that its files can be written", [])
    def files_to_write(self) -> list[Path]:
        return [Path(file) for job in self._workflow.dag.needrun_jobs() for file in (*job.output, *job.log)]

    @_optional("tell if timings are to be replaced", True)
    def keeps_timings(self) -> bool:
        """Not if the user forces them to run, or only draws or cleans the workflow."""
        settings = self._workflow.dag_settings
        is_forced = settings.forceall or "solve" in settings.forcerun
        return self._workflow.execution_settings is not None and not is_forced

    @_optional("share out the memory", False)
    def _has_no_pool(self) -> bool:
        return self.is_local() and "mem_mb" not in self._workflow.global_resources

    def memory_for(self, megabytes: int) -> int:
        return min(megabytes, _free_mb()) if self._has_no_pool() else megabytes

    @_optional("share out the memory")
    def pool_memory(self) -> None:
        """Snakemake limits memory only against a pool, and has none unless it is given one."""
        if self._has_no_pool():
            self._workflow.register_resource("mem_mb", _free_mb())
            self._workflow.scheduler.global_resources["mem_mb"] = _free_mb()

    @_optional("keep its scheduler idle")
    def lift_rate_limit(self) -> None:
        """Under its limit on the rate of new jobs, Snakemake gains one more wake-up a second for each job
        that ends, and soon keeps a core busy beside the timed ones. Only a cluster needs that limit.
        """
        if self.is_local() and self._workflow.scheduler.job_rate_limiter:
            self._workflow.scheduler.job_rate_limiter = None

    @_optional("add to your slurm_extra", "")
    def default_slurm_extra(self, wildcards: Any, **job: Any) -> str:
        """The flags that the user gives every job, as Snakemake would work them out for this one."""
        defaults = self._workflow.resource_settings.default_resources
        if not (defaults and "slurm_extra" in defaults):
            return ""
        return defaults["slurm_extra"].evaluate(wildcards, **job).value or ""

    @_optional("shorten its console", False)
    def is_brief(self, is_starting: bool = False) -> bool:
        workflow, settings = self._workflow, self._workflow.output_settings
        is_running = is_starting or (workflow.executor_plugin is not None and not workflow.dryrun)
        is_asked_for = settings.verbose or settings.quiet or settings.printshellcmds
        return workflow.is_main_process and is_running and not is_asked_for

    @_optional("shorten its console")
    def filter_console(self, logger: Any, console: Console) -> None:
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(console)

    @_optional("count its jobs", {})
    def work_left(self, work_of: Callable[[str, Any], Work]) -> dict[int, Work]:
        """`work_of` takes a job's rule and wildcards."""
        dag = self._workflow.dag
        return {dag.jobid(job): work_of(job.rule.name, job.wildcards) for job in dag.needrun_jobs()}

    @_optional("name its targets", set())
    def targets(self) -> set[str]:
        """Return the rules and files that the command names."""
        return set(map(str, self._workflow.dag_settings.targets))
