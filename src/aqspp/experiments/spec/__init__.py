"""From YAML files to a plan of jobs."""
