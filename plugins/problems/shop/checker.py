from shopsearch.shop.checker import completions, shop_violations
from shopsearch.shop.schedule import match_rows

__all__ = ["completions", "match_rows", "shop_violations"]
