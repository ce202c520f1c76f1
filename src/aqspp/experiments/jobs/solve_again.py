"""Repeat one solve of a batch in this process, with no limits, for a debugger or a traceback."""

import json
from pathlib import Path

from aqspp.experiments.tasks import read_batch
from aqspp.experiments.timing.command_lines import set_variables
from aqspp.support.errors import InputError


def main(file: str, replicate: str, number: str = "0") -> None:
    if not Path(file).is_file():
        raise InputError(f"{file}: there is no such file; run this in the folder where the campaign ran")
    stored = json.loads(Path(file).read_text())
    batch = read_batch(stored["task"])
    set_variables(batch)
    from aqspp.experiments.families.family import family_named
    from aqspp.experiments.timing.printed_answer import log_remarks
    from aqspp.experiments.timing.programs import printed_files
    from aqspp.experiments.timing.seeded_pairs import seeded_pairs
    from aqspp.experiments.timing.timed_calls import prepare_call

    instance = Path(stored["instances"][batch.replicates.index(int(replicate))])
    query = family_named(batch.family).load(batch.params, instance)
    if batch.queries:
        query = query.between(*seeded_pairs(query, int(number) + 1)[-1])
    scratch = Path("logs/again")
    scratch.mkdir(parents=True, exist_ok=True)
    timed = prepare_call(batch, query, scratch)
    if timed.program:
        print(timed.program.line, flush=True)
    answer = timed.call()
    if timed.program:
        log_remarks(*printed_files(scratch))
    row = timed.read(answer)
    print(f"{batch.solver.label}: {row['status']}, cost {row.get('cost', row.get('best_cost'))}")
