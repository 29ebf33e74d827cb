"""A shop after its constraints are lowered, as the search sees it."""
