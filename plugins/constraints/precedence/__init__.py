"""Operations or whole jobs wait for others."""

from shopsearch.plugins.constraints.precedence.constraint import Link, Precedence, PrecedenceData

__all__ = ["Link", "Precedence", "PrecedenceData"]
