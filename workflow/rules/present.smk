PRESENTATION = scheduling.presentation_digest()
ILLUSTRATIONS = "alpha-cycle", "neighbourhoods", "route-map", "explored"
OVERVIEWS = "claim-readings", "memory", "phases", "profile"
INEXACT = [name for name, experiment in campaign.experiments.items() if experiment.has_gaps]
WITH_SOME_APART = [name for name, experiment in campaign.experiments.items() if experiment.show.get("apart")]
ALL_RUNS = expand(f"{RESULTS}/{{experiment}}/runs.csv", experiment=campaign.experiments)


localrules:
    tabulate,
    plot,
    plot_apart,
    plot_gaps,
    judge,
    compare,
    illustrate,
    write_article,


wildcard_constraints:
    experiment=one_of(campaign.experiments),


rule tabulate:
    input:
        runs=f"{RESULTS}/{{experiment}}/runs.csv",
        view=view_of,
    output:
        multiext(f"{RESULTS}/{{experiment}}/", "summary.csv", "table.md", "table.tex"),
        multiext(f"{RESULTS}/{{experiment}}/", "speedups.csv", "exponents.csv", "instances.csv"),
        shown(f"{RESULTS}/{{experiment}}/table.html", "Table"),
    log:
        f"logs/{campaign.name}/{{experiment}}/tabulate.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
    shell:
        "python -m aqspp.experiments.jobs.entry tabulate {input:q} >{log:q} 2>&1"


rule plot:
    input:
        runs=f"{RESULTS}/{{experiment}}/runs.csv",
        view=view_of,
    output:
        pdf=f"{FIGURES}/{{experiment}}.pdf",
        png=shown(f"{FIGURES}/{{experiment}}.png", "Figure"),
        scatter_pdf=f"{FIGURES}/{{experiment}}/scatter.pdf",
        scatter_png=shown(f"{FIGURES}/{{experiment}}/scatter.png", "Scatter"),
    log:
        f"logs/{campaign.name}/{{experiment}}/plot.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        figures=subpath(output.pdf, parent=True),
    shell:
        "python -m aqspp.experiments.jobs.entry plot {input:q} {params.figures:q} >{log:q} 2>&1"


rule plot_apart:
    input:
        runs=f"{RESULTS}/{{experiment}}/runs.csv",
        view=view_of,
    output:
        pdf=f"{FIGURES}/{{experiment}}/apart.pdf",
        png=shown(f"{FIGURES}/{{experiment}}/apart.png", "Every solver"),
    log:
        f"logs/{campaign.name}/{{experiment}}/plot-apart.log",
    wildcard_constraints:
        experiment=one_of(WITH_SOME_APART),
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        figures=subpath(output.pdf, ancestor=2),
    shell:
        "python -m aqspp.experiments.jobs.entry plot_apart {input:q} {params.figures:q} >{log:q} 2>&1"


rule plot_gaps:
    input:
        runs=f"{RESULTS}/{{experiment}}/runs.csv",
        view=view_of,
    output:
        pdf=f"{FIGURES}/{{experiment}}-gap.pdf",
        png=shown(f"{FIGURES}/{{experiment}}-gap.png", "Gaps"),
    log:
        f"logs/{campaign.name}/{{experiment}}/plot-gaps.log",
    wildcard_constraints:
        experiment=one_of(INEXACT),
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        figures=subpath(output.pdf, parent=True),
    shell:
        "python -m aqspp.experiments.jobs.entry plot_gaps {input:q} {params.figures:q} >{log:q} 2>&1"


rule judge:
    input:
        ALL_RUNS,
        views=all_views,
    output:
        claims=f"{RESULTS}/claims.md",
        provenance=f"{RESULTS}/campaign.json",
        pages=[shown(f"{RESULTS}/{name}.html", "Page", name) for name in ("claims", "campaign")],
    log:
        f"logs/{campaign.name}/judge.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        results=subpath(output.claims, parent=True),
    shell:
        "python -m aqspp.experiments.jobs.entry judge {params.results:q} {input.views:q} >{log:q} 2>&1"


rule compare:
    input:
        ALL_RUNS,
        views=all_views,
    output:
        [shown(f"{FIGURES}/{name}.png", "Figure", name) for name in OVERVIEWS],
        expand(f"{FIGURES}/{{name}}.{{kind}}", name=OVERVIEWS, kind=("pdf", "csv")),
    log:
        f"logs/{campaign.name}/compare.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        sources=campaign_sources,
    shell:
        "python -m aqspp.experiments.jobs.entry compare {params.sources:q} >{log:q} 2>&1"


rule illustrate:
    input:
        f"{RESULTS}/maps.npz",
    output:
        [shown(f"{FIGURES}/{name}.png", "Figure", name) for name in ILLUSTRATIONS],
        expand(f"{FIGURES}/{{name}}.pdf", name=ILLUSTRATIONS),
    log:
        f"logs/{campaign.name}/illustrate.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        figures=lambda wildcards: FIGURES,
    shell:
        "python -m aqspp.experiments.jobs.entry illustrate {input:q} {params.figures:q} >{log:q} 2>&1"


rule write_article:
    input:
        ALL_RUNS,
        scheduling.figure_files(campaign, "pdf"),
        views=all_views,
    output:
        f"{RESULTS}/article.pdf",
    log:
        f"logs/{campaign.name}/article.log",
    conda:
        "../envs/jobs.yaml"
    params:
        code=PRESENTATION,
        sources=campaign_sources,
    shell:
        "python -m aqspp.experiments.jobs.entry article {params.sources:q} >{log:q} 2>&1"
