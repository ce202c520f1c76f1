"""What a user holds and asks: networks, terrain and routes, and the public queries on them."""
