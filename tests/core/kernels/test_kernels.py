"""Structs, kernels and the cache of machine code."""

import collections
import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from shopsearch.core import Indices, IntTable, PluginError, Random, Struct, is_checking, kernel
from shopsearch.core.kernels import structs
from shopsearch.core.kernels.kernel import Mode, compiler, kernel_mode


class Counter(Struct):
    total: int
    share: float
    used: bool
    table: IntTable
    links: Indices

    @kernel
    def add(self, amount, times=1):
        if amount < 0:
            raise ValueError("negative")
        self.total += amount * times + self.table[1, 2] + self.links[self.links[-1]]
        self.share, self.used = self.total / 2, True
        return self.total


@kernel
def add_twice(counter, amount):
    return counter.add(amount, times=2)


class Caller(Struct):
    call: Callable[[int], int]

    @kernel
    def run(self, amount):
        return self.call(amount) + 1


def new_counter():
    return Counter(table=[[0, 0, 0], [0, 0, 100]], links=[1, 1000, 1])


def test_python_and_kernels_see_the_same_fields(either_mode):
    counter = new_counter()
    counter.total = 1
    assert Caller(call=functools.partial(add_twice, counter)).run(5) == 1112
    assert (counter.total, counter.share, counter.used) == (1111, 555.5, True)


def test_a_field_may_be_replaced_between_calls(either_mode):
    counter = new_counter()
    caller = Caller(call=functools.partial(add_twice, counter))
    caller.run(0)
    counter.total, counter.table = 0, np.zeros((2, 3))
    assert caller.run(0) == 1001


def test_an_exception_passes_through_a_function_pointer(either_mode):
    with pytest.raises(ValueError, match="negative"):
        Caller(call=functools.partial(add_twice, new_counter())).run(-1)


@kernel
def digits(first, second, third, last):
    return ((first.total * 10 + second.total) * 10 + third.total) * 10 + last


def test_bound_structs_arrive_in_their_order(either_mode):
    counters = [new_counter() for _ in range(3)]
    for counter, total in zip(counters, (1, 2, 3), strict=True):
        counter.total = total
    assert Caller(call=functools.partial(digits, *counters)).run(4) == 1235


@kernel
def is_even(number):
    return True if number == 0 else is_odd(number - 1)


@kernel
def is_odd(number):
    return False if number == 0 else is_even(number - 1)


@kernel
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)


@kernel
def elaborate(number):
    if number < 0:
        raise ValueError("negative", number)
    seen = {step: step * step for step in range(number)}
    return factorial(number) + is_even(number) + sorted([seen[1], seen[3]])[-1]


@pytest.mark.parametrize("mode", Mode)
def test_a_kernel_behind_a_pointer_may_recurse_allocate_and_raise_with_values(mode):
    with kernel_mode(mode):
        caller = Caller(call=elaborate)
        assert caller.run(4) == 24 + 1 + 9 + 1
        with pytest.raises(ValueError, match="'negative', -2"):
            caller.run(-2)


@pytest.mark.parametrize("mode", Mode)
def test_only_the_fastest_mode_is_not_checking(mode):
    @kernel
    def inner():
        return is_checking()

    with kernel_mode(mode):
        assert kernel(lambda: inner())() == (mode is not Mode.COMPILED)


def test_an_unset_field_is_an_error_and_not_a_crash():
    with pytest.raises(PluginError, match=r"Counter\.links was never given a value"):
        Caller(call=functools.partial(add_twice, Counter(table=[[1]]))).run(1)


def test_values_that_do_not_fit_a_field_are_refused():
    with pytest.raises(PluginError, match="do not fit"):
        Counter(links=[2**40])


def test_checked_mode_catches_an_index_out_of_bounds():
    with kernel_mode(Mode.CHECKED), pytest.raises(IndexError):
        Counter(table=[[1]], links=[0]).add(1)


def test_a_typing_error_gives_file_line_and_cause():
    @kernel
    def faulty(counter):
        return counter.totl

    line = faulty.function.__code__.co_firstlineno + 2
    with pytest.raises(PluginError) as raised:
        faulty(new_counter())
    assert str(raised.value) == (
        f"{__file__}, line {line}: cannot compile faulty: "
        "in a kernel, Counter has no 'totl'. Did you mean total?"
    )


def test_a_helper_or_constant_redefined_in_a_notebook_takes_effect():
    cell = {"kernel": kernel, "__name__": "notebook", "STEP": 1}
    exec("@kernel\ndef helper(): return STEP\n@kernel\ndef main(): return helper()", cell)
    for source, expected in [("", 1), ("STEP = 2", 2), ("@kernel\ndef helper(): return 3", 3)]:
        exec(source, cell)
        compiler().forget_edited_kernels()
        assert cell["main"]() == expected


def test_random_numbers_are_even_and_the_same_in_python():
    def draws():
        random = Random(7)
        return [(random.below(6), random.uniform()) for _ in range(6000)]

    compiled = draws()
    with kernel_mode(Mode.PYTHON):
        assert draws() == compiled
    counts = collections.Counter(face for face, _ in compiled)
    assert sorted(counts) == list(range(6))
    assert all(900 < count < 1100 for count in counts.values())
    assert Random(7, stream=1).uniform() != Random(7).uniform()


def test_two_threads_can_make_the_first_structs_of_a_class_at_once(monkeypatch):
    class Fresh(Struct):
        count: int

    field = structs._field
    monkeypatch.setattr(structs, "_field", lambda *given: time.sleep(0.05) or field(*given))
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(lambda count: Fresh(count=count).count, [1, 2])) == [1, 2]
