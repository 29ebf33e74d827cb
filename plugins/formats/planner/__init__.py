"""A planner's tables: `headers` and `finding` tell what is there, and `joining` makes it a shop."""
