"""The words of a struct's block, in LLVM's terms."""

from typing import Any

from llvmlite import ir

WORD = ir.IntType(64)


def word(builder: Any, block: Any, offset: int, kind: Any = WORD) -> Any:
    words = builder.bitcast(block, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(offset)], inbounds=True), kind.as_pointer())


def load_fixed(builder: Any, block: Any, offset: int, kind: Any = WORD) -> Any:
    """Load a word that kernels cannot write, so that LLVM may hoist it out of loops."""
    value = builder.load(word(builder, block, offset, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
