"""The kinds of move on a `ShopGraph`."""

RIGHT = 0
"""`Move(RIGHT, u, v)`, for u before v on a machine, puts u just after v."""
LEFT = 1
"""`Move(LEFT, u, v)`, for u before v on a machine, puts v just before u."""
REASSIGN = 2
"""`Move(REASSIGN, u, before, option)` puts u on an option's machine, just after `before`."""
SHIFT_JOB = 3
"""`Move(SHIFT_JOB, a, b, both)` shifts all of job a to end when job b does. If `both` is 1, b
goes the other way. Only parts with `"whole-job"` in their `special_moves` meet it."""
