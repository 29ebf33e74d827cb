"""Three variants of the job shop that papers often study."""
