import numpy as np

from shopsearch.core import BOUNDS, kernel
from shopsearch.shop import DURATION, MACHINE, DataTable, Mark, ShopConstraint

COLUMNS = {"from-machine": MACHINE, "to-machine": MACHINE, "transport-time": DURATION}


class Transport(ShopConstraint):
    """A job takes time to go from one machine to the next."""

    name = "transport"
    tables = (DataTable("transport", COLUMNS),)
    kept_capabilities = (BOUNDS,)  # it only ever delays

    def trips(self, schedule):
        times = {(a, b): time for a, b, time in self.data(schedule.shop)["transport"]}
        for operation in schedule.operations:
            for before in operation.predecessors:
                if time := times.get((before.machine, operation.machine)):
                    yield operation, before.end, before.end + time

    def violations(self, schedule):
        return [
            f"{x} starts before it arrives" for x, _, end in self.trips(schedule) if x.start < end
        ]

    def marks(self, schedule):
        return [Mark.span("transport", x.row, start, end) for x, start, end in self.trips(schedule)]

    def arrays(self, shop):
        time = np.zeros((shop.machine_count, shop.machine_count), int)
        for a, b, amount in self.data(shop)["transport"]:
            time[a, b] = shop.steps(amount)
        return {"time": time}

    @kernel
    def earliest_start(self, step):
        start = step.start
        for before in step.predecessors():
            start = max(
                start, step.end_of(before) + self.time[step.machine_of(before), step.machine]
            )
        return start
