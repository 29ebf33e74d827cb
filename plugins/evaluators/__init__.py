"""Move evaluation."""
