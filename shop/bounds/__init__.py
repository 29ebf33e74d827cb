"""Lower bounds on the objectives of a shop."""
