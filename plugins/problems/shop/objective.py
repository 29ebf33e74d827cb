from shopsearch.shop import (
    NEVER_DUE,
    Job,
    MaxObjective,
    ShopObjective,
    SumObjective,
    finished_jobs,
)

__all__ = ["NEVER_DUE", "Job", "MaxObjective", "ShopObjective", "SumObjective", "finished_jobs"]
