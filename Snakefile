from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/campaign.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/console.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/present.smk"


localrules:
    all,
    article,
    download,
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
        "workflow/envs/jobs.yaml"
    threads: ALL_CORES
    params:
        views=all_views,
    shell:
        "python -m aqspp.experiments.jobs.entry redraw results {params.views:q} figures 2>{log:q}"


# Make the campaign's article from its stored runs. Only a campaign that has none is run first.
rule article:
    input:
        [] if scheduling.has_runs(campaign) else rules.all.input,
    log:
        "logs/article.log",
    conda:
        "workflow/envs/jobs.yaml"
    threads: ALL_CORES
    params:
        sources=campaign_sources,
    shell:
        "python -m aqspp.experiments.jobs.entry redraw_article {params.sources:q} 2>{log:q}"
        if scheduling.has_runs(campaign)
        else "true"


# Fetch the public data that the experiments name.
rule download:
    log:
        "logs/download.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        files=lambda wildcards: scheduling.downloads_file(campaign),
    shell:
        "python -m aqspp.experiments.jobs.entry download {params.files:q} 2>{log:q}"


# Show the campaign's jobs, disk need and rough duration.
rule plan:
    log:
        "logs/plan.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        forecast=lambda wildcards: forecast(campaign),
    shell:
        "echo {params.forecast:q} 2>{log:q}"


# Compare the campaign with the one that `against` names.
rule versus:
    log:
        "logs/versus.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        folders=lambda wildcards: [RESULTS, f"results/{campaign.config.against or 'reference'}", FIGURES],
    shell:
        "python -m aqspp.experiments.jobs.entry versus {params.folders:q} 2>{log:q}"


# Write the experiments' instances, with their costs, as the plain files that a command is given.
rule export:
    input:
        lambda wildcards: list(exports()),
