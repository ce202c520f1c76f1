"""Runs as tables, in CSV, Markdown, LaTeX and HTML."""
