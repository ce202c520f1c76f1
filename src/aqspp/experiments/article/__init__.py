"""A campaign as one document."""
