"""Networks and terrain as searches read them, and what every search takes and gives."""
