PROCESS_MB = 600  # Python and its libraries, which the cap leaves out


rule generate:
    output:
        "instances/{instance}.npz",
    log:
        "logs/instances/{instance}.log",
    priority: 10**11  # before any solve, as their own priority orders only jobs whose instances exist
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=lambda wildcards: internals.memory_for(2000),
        runtime=30,
    params:
        task=lambda wildcards, output: to_json(campaign.instances[output[0]]),
        code=lambda wildcards, output: family_digest(*campaign.instances[output[0]][:2]),
    shell:
        "python -m aqspp.experiments generate {output:q} <<<{params.task:q} >{log:q} 2>&1"


rule solve:
    input:
        instances=instances_of,
    output:
        f"{RESULTS}/{{experiment}}/batches/{{series}}.{{first}}-{{last}}.json",
    log:
        f"logs/{campaign.name}/{{experiment}}/{{series}}.{{first}}-{{last}}.log",
    wildcard_constraints:
        experiment=one_of(campaign.timed),
        first=r"\d+",
        last=r"\d+",
    priority: priority_of
    conda:
        "../envs/jobs.yaml"
    threads: lambda wildcards: ALL_CORES if campaign.alone and internals.is_local() else 1
    resources:
        **({"slurm_extra": exclusive_node} if campaign.alone else {}),
        mem_mb=lambda wildcards: internals.memory_for(batch_of(wildcards).memory_mb + PROCESS_MB),
        runtime=lambda wildcards: schedule.batch_minutes(batch_of(wildcards)),
    params:
        task=lambda wildcards: to_json(batch_of(wildcards)),
    shell:
        "python -m aqspp.experiments solve {output:q} {input.instances:q} <<<{params.task:q} >{log:q} 2>&1"


rule gather:
    input:
        batches=batches_of,
        plan=lambda wildcards: schedule.gathering_file(campaign, wildcards.experiment),
    output:
        # So flagged, the last good files are put back if the job fails.
        runs=update(f"{RESULTS}/{{experiment}}/runs.csv"),
        record=update(f"{RESULTS}/{{experiment}}/experiment.json"),
    log:
        f"logs/{campaign.name}/{{experiment}}/gather.log",
    wildcard_constraints:
        experiment=one_of(campaign.timed),
    priority: 10**12
    localrule: True
    conda:
        "../envs/jobs.yaml"
    shell:
        "python -m aqspp.experiments gather {input.plan:q} {output.runs:q} {output.record:q} >{log:q} 2>&1"


rule export_instance:
    input:
        lambda wildcards: exports()[f"exports/{wildcards.name}.txt"][1],
    output:
        "exports/{name}.txt",
    log:
        "logs/exports/{name}.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=lambda wildcards: internals.memory_for(4000),
        runtime=120,
    params:
        task=lambda wildcards, output: to_json(exports()[output[0]][0]),
    shell:
        "python -m aqspp.experiments export {input:q} {output:q} <<<{params.task:q} >{log:q} 2>&1"


# The reference's maps are no rule's output, so nothing deletes them.
if not campaign.is_kept("maps.npz"):

    rule survey:
        input:
            lambda wildcards: schedule.as_found(f"{RESULTS}/maps.npz") if is_only_presenting() else [],
        output:
            f"{RESULTS}/maps.npz",
        log:
            f"logs/{campaign.name}/survey.log",
        conda:
            "../envs/jobs.yaml"
        resources:
            mem_mb=1000,
            runtime=15,
        shell:
            "python -m aqspp.experiments survey {output:q} >{log:q} 2>&1"
