"""Elementary routes under resources, with costs on turns: the pricing problem of column generation."""
