console = Console(internals.is_brief, f"Tables and verdicts are in {RESULTS}, and figures in {FIGURES}.")
internals.filter_console(logger, console)
for note in campaign.notes if internals.is_main_process() else ():
    print(f"note: {note}", file=sys.stderr)


onstart:
    or_stop(require_writable, internals.files_to_write())
    console.start(internals.work_left(work_of))
    internals.pool_memory()
    internals.lift_rate_limit()


onsuccess:
    console.report(campaign.failures())
    console.report_disturbed(scheduling.disturbed_solves(campaign))
    is_export = "export" in internals.target_rules()
    console.succeed(f"The instances are in exports/{campaign.name}." if is_export else "")


onerror:
    console.report(campaign.failures())
    console.fail(log)
