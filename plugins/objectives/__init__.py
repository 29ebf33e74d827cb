"""Objectives for the shop problems."""

from shopsearch.plugins.objectives.max_lateness import MaxLateness
from shopsearch.plugins.objectives.max_tardiness import MaxTardiness
from shopsearch.plugins.objectives.tardy_jobs import TardyJobs
from shopsearch.plugins.objectives.total_completion import TotalCompletion
from shopsearch.plugins.objectives.total_flow_time import TotalFlowTime
from shopsearch.plugins.objectives.total_setup import TotalSetup
from shopsearch.plugins.objectives.total_tardiness import TotalTardiness
from shopsearch.plugins.objectives.weighted_tardy_jobs import WeightedTardyJobs

__all__ = [
    "MaxLateness",
    "MaxTardiness",
    "TardyJobs",
    "TotalCompletion",
    "TotalFlowTime",
    "TotalSetup",
    "TotalTardiness",
    "WeightedTardyJobs",
]
