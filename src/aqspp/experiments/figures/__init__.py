"""The figures. A file that sets `FIGURE` defines one, and the workflow finds it there."""
