from shopsearch.core import Acceptance, Search


@Acceptance.define("non-worsening")
def non_worsening(search: Search, candidate: int, current: int) -> bool:
    """Take what is better or equal."""
    return candidate <= current
