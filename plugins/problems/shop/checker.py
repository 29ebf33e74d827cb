from shopsearch.shop import completions, match_rows, shop_violations

__all__ = ["completions", "match_rows", "shop_violations"]
