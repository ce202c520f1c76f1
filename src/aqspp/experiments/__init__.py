"""The pipeline: from an experiment's YAML file to its runs, tables, verdicts, figures and article."""
