from shopsearch.core import Acceptance, Search


@Acceptance.define("improving")
def improving(search: Search, candidate: int, current: int) -> bool:
    """Take only what is better."""
    return candidate < current
