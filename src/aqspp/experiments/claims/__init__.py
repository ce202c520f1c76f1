"""The verdicts on claims, and their page."""
