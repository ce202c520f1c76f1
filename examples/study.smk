# Runs each scenario of a study as a job of its own, and then compares them:
#   snakemake -s study.smk --cores 4 --config study=line.yaml
# With `--executor slurm --jobs 20` in place of `--cores`, the jobs go to a cluster.
from pathlib import Path

import yaml

STUDY = Path(config.get("study", "study.yaml"))
FOLDER = STUDY.with_suffix("")
WRITTEN = yaml.load(STUDY.read_text(), yaml.BaseLoader)
NAMES = [*(WRITTEN.get("scenarios") or ["base"]), *(WRITTEN.get("lines") or [])]


# Exit status 1 means that a scenario has no route, which is a result too.
rule compare:
    input:
        study=STUDY,
        answers=[FOLDER / f"{name}.json" for name in NAMES],
    output:
        FOLDER / "comparison.csv",
    params:
        folder=FOLDER,
    shell:
        "aqspp study {input.study:q} -o {params.folder:q} --compare || test $? = 1"


rule scenario:
    input:
        STUDY,
    output:
        FOLDER / "{name}.json",
    params:
        folder=FOLDER,
    resources:
        mem_mb=config.get("memory_mb", 8192),
    shell:
        "aqspp study {input:q} -o {params.folder:q} --scenario {wildcards.name:q} || test $? = 1"
