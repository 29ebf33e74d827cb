"""Solutions as orders on the machines, timed forward."""
