"""From stored runs to tables, verdicts and figures."""
