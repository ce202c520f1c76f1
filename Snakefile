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
    pack,
    plan,
    versus,


# Run the campaign, and make its tables, figures, verdicts and article.
rule all:
    default_target: True
    input:
        whole_campaign,


# Bring the tables and figures of every campaign in results/ up to date with its stored runs. No solver runs.
rule figures:
    input:
        stored_campaigns,


# Make the campaign's article from its stored runs. Only a campaign that has none is run first.
rule article:
    input:
        article_and_its_parts,


# Zip the campaign's runs, its experiments and the user's own code that they use, for a colleague to go on from.
rule pack:
    input:
        runs_to_pack,
    log:
        "logs/pack.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        results=lambda wildcards: RESULTS,
        task=lambda wildcards: packing_task(campaign, list(presented(campaign.name).records)),
    shell:
        "python -m aqspp.experiments pack {params.results:q} {params.results:q}.zip <<<{params.task:q} 2>{log:q}"


# Fetch the public data that the experiments name.
rule download:
    log:
        "logs/download.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        files=lambda wildcards: schedule.downloads_file(campaign),
    shell:
        "python -m aqspp.experiments download {params.files:q} 2>{log:q}"


# Show the campaign's jobs, disk need and rough duration.
rule plan:
    log:
        "logs/plan.log",
    conda:
        "workflow/envs/jobs.yaml"
    params:
        forecast=lambda wildcards: or_stop(forecast, campaign),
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
        "python -m aqspp.experiments versus {params.folders:q} 2>{log:q}"


# Write the experiments' instances, with their costs, as the plain files that a command is given.
rule export:
    input:
        lambda wildcards: list(or_stop(exports)),
