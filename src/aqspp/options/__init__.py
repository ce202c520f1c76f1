"""Every option of a reader or of the terrain model, declared once. Flags and configs come from here."""
