"""Whatever a kernel depends on, a change to it takes effect: on disk, and within a process."""

import numpy as np
import pytest

from shopsearch.core import kernel
from shopsearch.core.kernels.kernel import compiler

OPENING = "import numba, numpy as np\nfrom numba import extending, types\n"
# Each defines `helper`, which adds STEP.
HELPERS = {
    "kernel": "@kernel\ndef helper(x): return x + STEP",
    "njit": "@numba.njit\ndef helper(x): return x + STEP",
    "vectorize": "@numba.vectorize\ndef helper(x): return x + STEP",
    "typed vectorize": "@numba.vectorize(['int64(int64)'])\ndef helper(x): return x + STEP",
    "jitable": "@extending.register_jitable\ndef helper(x): return x + STEP",
    "overload": """
def helper(x): pass
@extending.overload(helper)
def _(x): return lambda x: x + STEP
""",
    "intrinsic": """
@extending.intrinsic
def helper(context, x):
    return x(x), lambda context, builder, _, given: builder.add(given[0], given[0].type(STEP))
""",
    "jitclass": """
@numba.experimental.jitclass([])
class Adder:
    def __init__(self): pass
    def add(self, x): return x + STEP
@kernel
def helper(x): return Adder().add(x)
""",
}
MAIN = "\n@kernel\ndef main(x): return helper(x)"


def notebook(source):
    cell = {"kernel": kernel, "__name__": "notebook"}
    exec(OPENING + source, cell)
    return cell


def answer(cell):
    compiler().forget_edited_kernels()
    return cell["main"](10)


@pytest.mark.parametrize("kind", HELPERS)
def test_an_edit_to_any_kind_of_helper_gives_new_code(kind):
    cells = (notebook(HELPERS[kind].replace("STEP", step) + MAIN) for step in "12")
    assert list(map(answer, cells)) == [11, 12]


@pytest.mark.parametrize("kind", ["kernel", "njit", "vectorize", "jitable", "overload"])
def test_a_global_array_changed_in_place_takes_effect(kind):
    cell = notebook(HELPERS[kind].replace("STEP", "STEPS[0]") + MAIN)
    cell["STEPS"] = np.array([1])
    assert answer(cell) == 11
    cell["STEPS"][0] = 2
    assert answer(cell) == 12


def test_an_overloaded_method_is_part_of_the_version():
    def version():
        return compiler().fingerprints_of([cell["main"]])

    cell = notebook("@kernel\ndef main(x): return x.one_more()")
    before = version()
    method = "@extending.overload_method(types.NPDatetime, 'one_more')\ndef _(x): return None"
    exec(method, cell)
    assert version() != before


def test_a_variable_of_an_enclosing_function_takes_effect():
    step, steps = 1, (np.array([100]),)
    cell = {"main": kernel(lambda x: x + step + steps[0][0])}
    assert answer(cell) == 111
    step = 2
    assert answer(cell) == 112
    steps[0][0] = 200
    assert answer(cell) == 212
