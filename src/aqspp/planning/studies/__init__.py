"""Jobs of routing from files, and studies that compare several."""
