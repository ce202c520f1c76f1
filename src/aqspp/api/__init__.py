"""What a user holds: a network or terrain, places and routes; and how those relate to a core."""
