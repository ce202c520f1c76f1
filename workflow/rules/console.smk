console = Console(internals.is_brief, f"Tables and verdicts are in {RESULTS}, and figures in {FIGURES}.")
internals.filter_console(logger, console)
console.note(campaign.notes if internals.is_main_process() else ())


onstart:
    or_stop(require_writable, internals.files_to_write())
    console.start(internals.work_left(work_of))
    internals.pool_memory()
    internals.lift_rate_limit()


onsuccess:
    console.report(campaign.failures())
    console.report_disturbed(schedule.disturbed_solves(campaign))
    closings = {
        "export": f"The instances are in exports/{campaign.name}.",
        "figures": "Each campaign's tables are in results/, and its figures in figures/.",
    }
    console.succeed(" ".join(closings[target] for target in closings if target in internals.targets()))


onerror:
    console.report(campaign.failures())
    console.fail(log)
