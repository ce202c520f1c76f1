rule generate:
    output:
        "instances/{instance}.npz",
    log:
        "logs/instances/{instance}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        task=lambda wildcards, output: to_json(campaign.instances[output[0]]),
    shell:
        "python -m aqspp.cli.jobs generate {params.task:q} {output:q} >{log:q} 2>&1"


rule solve:
    input:
        # A file's name fixes its content, so one that was made again is no reason to time again.
        instances=lambda wildcards: [ancient(path) for path in batch_of(wildcards)[1]],
    output:
        f"{RESULTS}/{{experiment}}/batches/{{series}}.{{first}}-{{last}}.json",
    log:
        f"logs/{campaign.name}/{{experiment}}/{{series}}.{{first}}-{{last}}.log",
    wildcard_constraints:
        experiment=one_of(campaign.timed),
        first=r"\d+",
        last=r"\d+",
    priority: shuffled
    conda:
        "../../environment.yml"
    threads: ALL_CORES if campaign.alone and IS_LOCAL else 1
    resources:
        **({"exclusive": True} if campaign.alone and not IS_LOCAL else {}),
        mem_mb=lambda wildcards: batch_of(wildcards)[0].memory_mb + PROCESS_MB,
        runtime=batch_minutes,
    params:
        task=lambda wildcards: to_json(batch_of(wildcards)[0]),
    shell:
        "python -m aqspp.cli.jobs solve {params.task:q} {output:q} {input.instances:q} >{log:q} 2>&1"


rule gather:
    input:
        batches=lambda wildcards: list(campaign.batches[wildcards.experiment]),
    output:
        runs=f"{RESULTS}/{{experiment}}/runs.csv",
        about=f"{RESULTS}/{{experiment}}/experiment.json",
    log:
        f"logs/{campaign.name}/{{experiment}}/gather.log",
    wildcard_constraints:
        experiment=one_of(campaign.timed),
    priority: 10**9
    localrule: True
    conda:
        "../../environment.yml"
    params:
        description=lambda wildcards: campaign.description(wildcards.experiment),
    shell:
        "python -m aqspp.cli.jobs gather {params.description:q} {output.runs:q} {output.about:q} {input.batches:q}"
        " >{log:q} 2>&1"


rule survey:
    output:
        f"{RESULTS}/maps.npz",
    log:
        f"logs/{campaign.name}/survey.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        "python -m aqspp.cli.jobs survey {output:q} >{log:q} 2>&1"
