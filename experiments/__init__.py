"""Studies: run many contenders on many instances, report on them, and tune parameters."""

from shopsearch.experiments.comparing import compare
from shopsearch.experiments.reporting import Report, report
from shopsearch.experiments.study import Study
from shopsearch.experiments.tuning import Tuning, tune

__all__ = ["Report", "Study", "Tuning", "compare", "report", "tune"]
