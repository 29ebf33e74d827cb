"""Makes Python run as machine code."""
