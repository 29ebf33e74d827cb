PLANT_FEATURES = (
    "precedence graphs",
    "waits",
    "operators or tools",
    "identical machines",
    "calendars",
    "operations that may not pause",
    "setups in breaks",
    "first setups",
    "pins",
    "deadlines",
    "an earlier plan to complete",
)
"""The `special_features` that a plant may have."""
