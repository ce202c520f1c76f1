"""Routes that repeat no node: by labels, and by the quadratic program."""
