# snakemake --profile workflow/profiles/slurm
# Add slurm_account and slurm_partition under default-resources if your cluster needs them.
executor: slurm
jobs: 50
latency-wait: 60
default-resources:
  mem_mb: 2000
  runtime: 30
