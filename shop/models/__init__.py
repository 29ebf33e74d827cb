"""What joins a shop, its graph and its checker for the engine."""
