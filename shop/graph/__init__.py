"""Solutions as orders on the machines, timed forward."""

from shopsearch.shop.graph import relinking
from shopsearch.shop.graph.arcs import splice
from shopsearch.shop.graph.classic import Links, ShopGraph, critical_operations
from shopsearch.shop.graph.decoder import new_decoder
from shopsearch.shop.graph.difference_map import DifferenceMap
from shopsearch.shop.graph.earlier_plan import options_taken
from shopsearch.shop.graph.general import GeneralGraph
from shopsearch.shop.graph.job_shifts import JobShifts, allow_job_shifts
from shopsearch.shop.graph.moves import LEFT, REASSIGN, RIGHT, SHIFT_JOB
from shopsearch.shop.graph.places import Places
from shopsearch.shop.graph.plant import PlantGraph
from shopsearch.shop.graph.plant_decoder import PlantDecoder

__all__ = [
    "LEFT",
    "REASSIGN",
    "RIGHT",
    "SHIFT_JOB",
    "DifferenceMap",
    "GeneralGraph",
    "JobShifts",
    "Links",
    "Places",
    "PlantDecoder",
    "PlantGraph",
    "ShopGraph",
    "allow_job_shifts",
    "critical_operations",
    "new_decoder",
    "options_taken",
    "relinking",
    "splice",
]
