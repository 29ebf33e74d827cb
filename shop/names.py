"""From a program's names for jobs and operations to their numbers, and back for messages."""

from typing import TYPE_CHECKING, Any

from shopsearch.core import InputError, suggest

if TYPE_CHECKING:
    from shopsearch.shop.instance import Shop


class Names:
    """Labels match as text, as files do not tell 7 from "7"."""

    def __init__(self, shop: "Shop") -> None:
        self._shop = shop
        self.jobs = {str(label): number for number, label in enumerate(shop.job_labels)}
        self.machines = {str(label): number for number, label in enumerate(shop.machine_labels)}
        self.operations = {
            (str(job), str(step)): number for number, (job, step) in enumerate(shop.operation_names)
        }

    def job(self, label: Any) -> int:
        if str(label) not in self.jobs:
            raise InputError(f"there is no job {label}.{suggest(str(label), self.jobs)}")
        return self.jobs[str(label)]

    def machine(self, label: Any) -> int:
        if str(label) not in self.machines:
            raise InputError(f"there is no machine {label}.{suggest(str(label), self.machines)}")
        return self.machines[str(label)]

    def operation(self, name: Any) -> int:
        if not isinstance(name, tuple | list) or len(name) != 2:
            raise InputError(f"an operation is named as (job, operation), not as {name!r}")
        if (key := (str(name[0]), str(name[1]))) not in self.operations:
            job = self.job(name[0])
            own = self._shop.operation_names[slice(*self._shop.job_start[job : job + 2])]
            listed = ", ".join(str(step) for _, step in own[:12])
            raise InputError(f"job {name[0]} has no operation {name[1]}. It has: {listed}")
        return self.operations[key]


def spoken(shop: "Shop", operation: int) -> str:
    return "job {} operation {}".format(*shop.operation_names[operation])
