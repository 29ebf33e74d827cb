import math

import attrs

from shopsearch.core import kernel, parameter
from shopsearch.shop import Mark, ShopConstraint


@attrs.frozen
class Learning(ShopConstraint):
    """An operation takes the less time, the more its machine has done before."""

    name = "learning"
    citation = "Biskup 1999"
    rate: float = parameter(0.8, "The share left each time the place doubles", above=0, at_most=1)

    def work(self, shop, operation, work):
        share = (operation.place + 1) ** math.log2(self.rate)
        return shop.amount(math.ceil(shop.steps(work) * share))  # rounded up to whole steps

    def marks(self, schedule):
        halved = (x for x in schedule.operations if 2 * x.worked <= x.mode.duration > 0)
        return [Mark.flag("twice as fast", x.row) for x in halved]

    def arrays(self, shop):
        places = range(1, shop.operation_count + 1)
        return {"share": [place ** math.log2(self.rate) for place in places]}

    @kernel
    def duration(self, step):
        return math.ceil(step.duration * self.share[step.place])
