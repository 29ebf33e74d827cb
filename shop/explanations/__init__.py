"""What a shop's result says beyond its rows."""
