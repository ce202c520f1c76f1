ANALYSIS = "tables pages timing_figures gap_figure overview_figures map_figures illustrations".split()
PRESENTATION = source_digest(*(f"aqspp.experiments.analysis.{name}" for name in ANALYSIS))
ILLUSTRATIONS = "alpha-cycle", "neighbourhoods", "route-map", "explored"
OVERVIEWS = "claim-readings", "memory", "phases", "profile"
INEXACT = [name for name, experiment in campaign.experiments.items() if experiment.has_gaps]
ALL_RUNS = expand(f"{RESULTS}/{{experiment}}/runs.csv", experiment=campaign.experiments)


localrules:
    tabulate,
    plot,
    plot_gaps,
    judge,
    compare,
    illustrate,
    table_page,
    campaign_pages,


wildcard_constraints:
    experiment=one_of(campaign.experiments),


rule tabulate:
    input:
        f"{RESULTS}/{{experiment}}/runs.csv",
    output:
        multiext(f"{RESULTS}/{{experiment}}/", "summary.csv", "table.md", "table.tex"),
    log:
        f"logs/{campaign.name}/{{experiment}}/tabulate.log",
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
    shell:
        "python -m aqspp.cli.jobs tabulate {input:q} >{log:q} 2>&1"


rule plot:
    input:
        f"{RESULTS}/{{experiment}}/runs.csv",
    output:
        pdf=f"{FIGURES}/{{experiment}}.pdf",
        png=shown(f"{FIGURES}/{{experiment}}.png", "Figure"),
    log:
        f"logs/{campaign.name}/{{experiment}}/plot.log",
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
        figures=subpath(output.pdf, parent=True),
    shell:
        "python -m aqspp.cli.jobs plot {input:q} {params.figures:q} >{log:q} 2>&1"


rule plot_gaps:
    input:
        f"{RESULTS}/{{experiment}}/runs.csv",
    output:
        pdf=f"{FIGURES}/{{experiment}}-gap.pdf",
        png=shown(f"{FIGURES}/{{experiment}}-gap.png", "Gaps"),
    log:
        f"logs/{campaign.name}/{{experiment}}/plot-gaps.log",
    wildcard_constraints:
        experiment=one_of(INEXACT),
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
        figures=subpath(output.pdf, parent=True),
    shell:
        "python -m aqspp.cli.jobs plot_gaps {input:q} {params.figures:q} >{log:q} 2>&1"


rule judge:
    input:
        ALL_RUNS,
    output:
        claims=f"{RESULTS}/claims.md",
        provenance=f"{RESULTS}/campaign.json",
    log:
        f"logs/{campaign.name}/judge.log",
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
        results=subpath(output.claims, parent=True),
        defined=list(campaign.defined),
    shell:
        "python -m aqspp.cli.jobs judge {params.results:q} {params.defined:q} >{log:q} 2>&1"


rule compare:
    input:
        ALL_RUNS,
    output:
        [shown(f"{FIGURES}/{name}.png", "Figure", name) for name in OVERVIEWS],
        expand(f"{FIGURES}/{{name}}.{{kind}}", name=OVERVIEWS, kind=("pdf", "csv")),
    log:
        f"logs/{campaign.name}/compare.log",
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
        folders=lambda wildcards: [RESULTS, FIGURES],
        defined=list(campaign.defined),
    shell:
        "python -m aqspp.cli.jobs compare {params.folders:q} {params.defined:q} >{log:q} 2>&1"


rule illustrate:
    input:
        f"{RESULTS}/maps.npz",
    output:
        [shown(f"{FIGURES}/{name}.png", "Figure", name) for name in ILLUSTRATIONS],
        expand(f"{FIGURES}/{{name}}.pdf", name=ILLUSTRATIONS),
    log:
        f"logs/{campaign.name}/illustrate.log",
    conda:
        "../../environment.yml"
    params:
        code=PRESENTATION,
        figures=lambda wildcards: FIGURES,
    shell:
        "python -m aqspp.cli.jobs illustrate {input:q} {params.figures:q} >{log:q} 2>&1"


rule table_page:
    input:
        f"{RESULTS}/{{experiment}}/table.md",
    output:
        shown(f"{RESULTS}/{{experiment}}/table.html", "Table"),
    log:
        f"logs/{campaign.name}/{{experiment}}/page.log",
    conda:
        "../../environment.yml"
    shell:
        "python -m aqspp.cli.jobs page {input:q} {output:q} >{log:q} 2>&1"


rule campaign_pages:
    input:
        claims=f"{RESULTS}/claims.md",
        provenance=f"{RESULTS}/campaign.json",
    output:
        claims=shown(f"{RESULTS}/claims.html", "Page", "claims"),
        provenance=shown(f"{RESULTS}/campaign.html", "Page", "campaign"),
    log:
        f"logs/{campaign.name}/pages.log",
    conda:
        "../../environment.yml"
    shell:
        "(python -m aqspp.cli.jobs page {input.claims:q} {output.claims:q}"
        " && python -m aqspp.cli.jobs page {input.provenance:q} {output.provenance:q}) >{log:q} 2>&1"
