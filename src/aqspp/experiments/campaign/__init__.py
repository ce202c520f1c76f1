"""From YAML files to a plan of jobs, and what the workflow's rules ask of that plan."""
