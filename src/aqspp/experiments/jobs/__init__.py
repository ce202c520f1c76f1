"""What the workflow's rules run: `python -m aqspp.experiments NAME` calls `main` in NAME.py."""
