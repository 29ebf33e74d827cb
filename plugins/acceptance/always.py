from shopsearch.core import Acceptance, Search


@Acceptance.define("always")
def always(search: Search, candidate: int, current: int) -> bool:
    """Take everything."""
    return True
