"""`auto` on networks, and negative costs."""
