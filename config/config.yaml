# Each key can also be set on the command line: snakemake --cores 2 --config scale=paper
format: 1
scale: quick # or paper
campaign: null # the folder under results/ and figures/; by default the scale's name
experiments: all # or names of files in config/experiments, as in erdos,grid; or paper, for the paper's six
alone: null # true: nothing else runs during a timed job. By default true at the paper scale only
raster: null # an elevation file for the terrain experiments, in place of the built-in one
replace: false # true: let new runs replace the campaign `reference`, or quick runs replace those at the paper's scale
retime: null # a solver whose runs in the campaign `reference` are to be replaced; the other solvers' stay
against: null # the campaign that the target `versus` compares with; by default `reference`
title: null # of the campaign's article
authors: null # a list of names
prose: null # a file of your own opening: paragraphs, and headings that start with #
limits: # for each solve, unless its experiment has its own
  quick: {memory_mb: 2048, seconds: 120}
  paper: {memory_mb: 8192, seconds: 1800}
