"""What the rule `pack` is told: a campaign's settings, and the user's own files that its experiments name."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress

from aqspp.experiments.campaign.experiment import Experiment, read_experiment
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.data_files import files_beside
from aqspp.experiments.plugins import plugin_file
from aqspp.experiments.timing.stamps import files_of, files_under
from aqspp.support.errors import InputError


def _files_named_by(experiment: Experiment) -> Iterator[str]:
    for pattern in experiment.depends:
        yield from files_under(pattern)
    for point, params in enumerate(experiment.points):
        if (family := experiment.family_at(point)).is_foreign:
            yield plugin_file(family.name)
        for name in set(experiment.data_files(point)) - set(experiment.public_data):
            yield from (name, *files_beside(name))
        for solver in experiment.solvers:
            yield from files_of(solver, params)


def packing_task(campaign: Campaign, names: list[str]) -> str:
    """Return it as JSON. The settings are such that a plain run in the unpacked folder goes on."""
    config = campaign.config
    files = {name: campaign.defined[name] for name in names if name in campaign.defined}
    scale = next(
        (record.scale for name in files if (record := campaign.stored(name)) and record.scale), config.scale
    )
    used = {config.prose} if config.prose else set()
    for file in files.values():
        with suppress(InputError):  # a mistake in a file leaves its runs worth sending
            used.update(_files_named_by(read_experiment(file, config)[scale]))
    shipped = os.path.join(os.getenv("AQSPP_CHECKOUT", os.curdir), "examples", "")
    settings = config.model_dump(exclude_none=True, exclude={"experiments", "replace", "retime", "against"})
    task = {
        "settings": settings | {"campaign": campaign.name, "scale": scale},
        "files": {f"config/experiments/{file.name}": str(file) for file in files.values()},
        "use": sorted(name for name in used if not name.startswith(shipped)),
    }
    return json.dumps(task)
