from snakemake.utils import min_version

min_version("9.27")


configfile: "config/config.yaml"


report: "workflow/report/campaign.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/present.smk"


localrules:
    all,
    figures,
    plan,


# Run the campaign, and make its tables, figures and verdicts.
rule all:
    default_target: True
    input:
        campaign_files(),


# Redraw every campaign in results/ from its stored runs. No solver runs.
rule figures:
    log:
        "logs/figures.log",
    conda:
        "environment.yml"
    threads: ALL_CORES
    shell:
        "python -m aqspp.cli.jobs redraw results figures 2>{log:q}"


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
