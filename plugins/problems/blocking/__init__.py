"""Job shops without buffers: `jobshop:blocking=true` and `jobshop:no_wait=true`."""

from shopsearch.plugins.problems.blocking.graph import BlockingGraph
from shopsearch.plugins.problems.blocking.models import BlockingShopModel, NoWaitShopModel
from shopsearch.plugins.problems.blocking.no_wait import JobShapes

__all__ = ["BlockingGraph", "BlockingShopModel", "JobShapes", "NoWaitShopModel"]
