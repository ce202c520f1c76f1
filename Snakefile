from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/campaign.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/console.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/present.smk"


localrules:
    all,
    export,
    figures,
    plan,
    versus,


# Run the campaign, and make its tables, figures and verdicts.
rule all:
    default_target: True
    input:
        scheduling.campaign_files(campaign),


# Redraw every campaign in results/ from its stored runs. No solver runs.
rule figures:
    log:
        "logs/figures.log",
    conda:
        "environment.yml"
    threads: ALL_CORES
    params:
        defined=list(campaign.defined),
    shell:
        "python -m aqspp.cli.jobs redraw results figures {params.defined:q} 2>{log:q}"


# Show the campaign's jobs, disk need and rough duration.
rule plan:
    log:
        "logs/plan.log",
    conda:
        "environment.yml"
    params:
        forecast=lambda wildcards: forecast(campaign),
    shell:
        "echo {params.forecast:q} 2>{log:q}"


# Compare the campaign with the one that `against` names.
rule versus:
    log:
        "logs/versus.log",
    conda:
        "environment.yml"
    params:
        folders=lambda wildcards: [RESULTS, f"results/{campaign.config.against or 'reference'}", FIGURES],
    shell:
        "python -m aqspp.cli.jobs versus {params.folders:q} 2>{log:q}"


# Write the experiments' instances, with their costs, as the plain files that a command is given.
rule export:
    input:
        lambda wildcards: list(exports()),
