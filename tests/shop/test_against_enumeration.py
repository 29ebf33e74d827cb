"""No bound is above the optimum and no "optimal" is false, on any mix of features."""

import functools

import enumeration
import pytest
import variants
from plants import as_plant

from shopsearch import InputError, NoPlanError, UsageError, solve


def constrained(data):
    plant = as_plant(data)
    if data.transport:
        rows = [(*pair, time) for pair, time in data.transport.items()]
        plant = variants.component("transport")().with_values(plant, {"transport": rows})
    return variants.component("learning")(data.rate).imposed_on(plant) if data.rate else plant


@pytest.mark.parametrize("first_seed", range(0, 120, 20))
def test_bounds_and_proofs_hold_under_every_objective(first_seed):
    proved = reached = tried = 0
    failures = []
    for seed in range(first_seed, first_seed + 20):
        data = enumeration.tiny_data(seed)
        plant, optima = constrained(data), enumeration.optima(data)
        run = functools.partial(solve, plant, workers=1, seed=seed)
        search = functools.partial(run, metaheuristic="annealing", initial="random", iterations=500)
        is_exact = not (data.transport or data.rate)
        if optima is None:
            with pytest.raises((NoPlanError, InputError)):
                run(metaheuristic="cpsat", time_limit=60) if is_exact else search()
            continue
        for objective, optimum in optima.items():
            try:
                found = search(objective=objective)
            except NoPlanError as failure:
                failures.append(str(failure))
                continue
            assert found.bound is None or found.bound <= optimum, (seed, objective)
            assert found.objective >= optimum, (seed, objective)
            assert not found.optimal or found.objective == optimum, (seed, objective)
            assert (found.bound is None) == bool(data.rate)
            tried += 1
            reached += found.objective == optimum
        if not is_exact:
            with pytest.raises(UsageError, match=r"the constraint (transport|learning)"):
                run(prove=True, time_limit=60)
            continue
        for objective, optimum in optima.items():
            exact = run(objective=objective, metaheuristic="cpsat", time_limit=60)
            assert (exact.objective, exact.optimal) == (optimum, True), (seed, objective)
            proved += 1
    assert not [text for text in failures if "no plan can" in text]  # that would be a claim too
    assert proved > 30
    assert reached > 0.9 * tried > 50
