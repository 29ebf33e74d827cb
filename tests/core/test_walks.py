"""Stepping a search from Python, and the Gymnasium environment on top of it."""

import numpy as np
import pytest
from shops import FT06

import shopsearch
from shopsearch import InputError, UsageError

CASES = [
    (FT06, {}),
    (shopsearch.generate("jobshop:jobs=6,machines=4,due=1.1"), {"objective": "max-lateness"}),
    (shopsearch.generate("flexible:jobs=5,machines=3,due=1"), {"objective": "total-tardiness"}),
    (shopsearch.generate("flowshop:jobs=7,machines=3"), {}),
    (shopsearch.generate("selection:jobs=16,machines=3,deadline=30"), {}),
    (FT06, {"problem": "jobshop:blocking=true"}),
]


@pytest.mark.parametrize(("instance", "options"), CASES)
def test_a_move_gives_its_exact_value_and_the_result_is_the_best_seen(instance, options):
    with shopsearch.walk(instance, evaluator="exact", jit=False, seed=1, **options) as walk:
        seen, random = [(walk.cost, walk.objective)], np.random.default_rng(0)
        for _ in range(8):
            moves = walk.moves()
            index = random.choice(np.flatnonzero(np.isfinite(moves["value"])))
            assert walk.make(index)
            assert (walk.cost, walk.objective) == (moves["cost"][index], moves["value"][index])
            seen.append((walk.cost, walk.objective))
        assert walk.result(best=False).objective == walk.objective
    result = walk.result()
    assert result.objective == walk.best == min(seen)[1]
    assert result.iterations == 8
    assert shopsearch.check(instance, result).objective == result.objective


def test_it_resets_saves_loads_and_runs_a_method():
    walk = shopsearch.walk(FT06, neighborhood="N7", seed=3)
    first, start = walk.moves(), walk.save()
    walk.make(first["cost"].argmin())
    assert not np.array_equal(walk.save(), start)
    walk.reset(3)
    assert np.array_equal(walk.moves(), first)
    result = walk.run("arc-tabu", iterations=3000)
    assert walk.objective == walk.best == result.objective == 55
    walk.load(start.astype(np.int64))
    assert (walk.objective > 55, walk.best) == (True, 55)
    walk.load(result)
    graph = walk.graph()
    lengths = walk.heads() + graph["duration"] + walk.tails()
    assert set(lengths[graph["critical"]]) == {lengths.max()} == {55}
    graph["machine_next"][:] = 99
    assert walk.result(best=False).objective == 55


def test_misuse_raises():
    with shopsearch.walk(FT06) as walk:
        with pytest.raises(UsageError, match="call moves"):
            walk.make(0)
        for index in (-1, len(walk.moves())):
            with pytest.raises(IndexError, match="there is no move"):
                walk.make(index)
        with pytest.raises(TypeError):
            walk.make(0.5)
        for code in (
            walk.save()[::-1],
            walk.save()[1:],
            walk.save() + 2**32 * np.int64(1),
            np.zeros(36),
        ):
            with pytest.raises(ValueError, match="code"):
                walk.load(code)
        with pytest.raises(InputError, match="not a feasible schedule"):
            walk.load(walk.result().schedule[1:])
        with pytest.raises(UsageError, match="keeps its objective"):
            walk.run(objective="total-completion")
    for call in (walk.moves, walk.reset, lambda: walk.make(0)):
        with pytest.raises(UsageError, match="has ended"):
            call()
    with pytest.raises(UsageError, match="flowshop has no heads"):
        shopsearch.walk("ta001", jit=False).heads()


def test_a_move_is_drawn_with_its_repairs_and_not_made(tmp_path):
    shop = shopsearch.Shop.from_routes({"a": [("x", 1), ("y", 1)], "b": [("y", 4), ("x", 1)]})
    rows = [("a", 0, "x", 0, 1), ("a", 1, "y", 1, 2), ("b", 0, "y", 2, 6), ("b", 1, "x", 6, 7)]
    walk = shopsearch.walk(shop, neighborhood="off-path:size=30", initial=rows, jit=False)
    index = [walk.describe(n) for n in range(len(walk.moves()))].index("right(a.0 b.1)")
    shown = walk.show(index)
    assert (shown.details["move"]["moved"], shown.details["move"]["repaired"]) == (
        [["a", 0]],
        [["a", 1]],
    )
    assert walk.result(best=False).schedule == rows
    shopsearch.save(shown, tmp_path / "move.svg")
    assert "its repairs" in (tmp_path / "move.svg").read_text()
    assert shown._repr_png_().startswith(b"\x89PNG")


def test_the_environment_passes_gymnasiums_checker_and_rewards_new_bests():
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    from shopsearch.experiments.environment import WalkEnv

    environment = WalkEnv(FT06, slots=8, steps=30)
    checker.check_env(environment, skip_render_check=True)
    (seen, first), total, is_over = environment.reset(seed=1), 0, False
    while not is_over:
        assert np.array_equal(seen["action_mask"], environment.action_masks())
        action = np.where(seen["action_mask"], seen["moves"][:, 0], np.inf).argmin()
        seen, reward, _, is_over, facts = environment.step(action)
        total += reward
    assert 0 < total == pytest.approx(100 * (1 - facts["best"] / first["best"]))


def test_a_vector_of_environments_tells_each_ones_objective_unrounded():
    gymnasium = pytest.importorskip("gymnasium")
    from shopsearch.experiments.environment import WalkEnv

    shop = shopsearch.Shop.from_routes(
        [[(0, 1.5), (1, 2)], [(1, 1.25), (0, 1)], [(0, 0.5), (1, 0.25)], [(1, 0.25), (0, 0.25)]]
    )
    spec = gymnasium.envs.registration.EnvSpec("Walk-v0", WalkEnv, kwargs={"instance": shop})
    vector = gymnasium.make_vec(spec, 3, "sync", jit=False, initial="random", render_mode=None)
    walks = [member.unwrapped.walk for member in vector.envs]
    for seed in range(12):
        facts = vector.reset(seed=seed)[1]
        assert facts["objective"].tolist() == [walk.objective for walk in walks]
        facts = vector.step(np.zeros(3, int))[4]
        assert facts["best"].tolist() == [walk.best for walk in walks]
    with pytest.raises(shopsearch.UsageError, match="no render_mode 'human'"):
        WalkEnv(shop, render_mode="human")
