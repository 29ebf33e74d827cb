import attrs
import numpy as np

from shopsearch.core import kernel, parameter
from shopsearch.shop import OperationObjective

NIGHT_AND_DAY = (1,) * 6 + (3,) * 11 + (5,) * 4 + (1,) * 3


@attrs.frozen
class Energy(OperationObjective):
    """The time that machines run, each part of it at the price of its hour."""

    name = "energy"
    gains_from_waiting = True
    prices: tuple[int, ...] = parameter(NIGHT_AND_DAY, "For each hour from time 0; they repeat")
    hour: int = parameter(60, "An hour, in the shop's units", at_least=1)

    def operation_value(self, shop, operation):
        start, end = operation.start, operation.end
        return sum(
            self.prices[n % len(self.prices)]
            * (min(end, (n + 1) * self.hour) - max(start, n * self.hour))
            for n in range(start // self.hour, end // self.hour + 1)
        )

    def arrays(self, shop):
        return {
            "length": shop.steps(self.hour),
            "price": self.prices,
            "paid": np.cumsum([0, *self.prices]),
        }

    @kernel
    def paid_until(self, time):
        days, hour = divmod(time // self.length, len(self.price))
        return (
            days * self.paid[-1] + self.paid[hour]
        ) * self.length + time % self.length * self.price[hour]

    @kernel
    def operation_cost(self, step):
        return self.paid_until(step.end) - self.paid_until(step.start)

    @kernel
    def least_cost(self, step):
        return step.duration * self.price.min()

    @kernel
    def next_change(self, step, time):
        return (time // self.length + 1) * self.length
