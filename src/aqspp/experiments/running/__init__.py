"""Making instances, solving them under caps, and gathering the runs."""
