#!/bin/sh
# Prints the jobs' conda environment. Snakemake copies that file alone, so it can name no other.
cat <<END
# For snakemake --sdm conda. \`make lock\` writes it from requirements.lock.
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
END
sed 's/^/      - /' requirements.lock
