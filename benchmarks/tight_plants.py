"""The default on generated plants, with 2 workers. It runs on release 8690ed8 too, to compare.

python benchmarks/tight_plants.py [NAME]... [-t SECONDS] [--seeds N] [--objective NAME]
"""

import argparse

import attrs

import shopsearch

PLANTS = {
    "200-a": {"jobs": 200, "seed": 1},
    "200-b": {"jobs": 200, "seed": 2},
    "1000": {"jobs": 1000, "seed": 1},
    "no-shifts": {"jobs": 200, "operators": 8, "shifts": False, "seed": 4},
    "no-operators": {"jobs": 200, "operators": 0, "load": 0.85, "seed": 3},
    "50": {"jobs": 50, "seed": 1},
    "overloaded": {"jobs": 200, "load": 2, "seed": 5},
    "bottleneck": {"jobs": 200, "load": 0.7, "seed": 6},
    "assemblies": {"jobs": 200, "assemblies": 0.2, "seed": 7},
    "20-machines": {"jobs": 300, "machines": 20, "operators": 28, "seed": 8},
}


def plant_named(name):
    plant = shopsearch.generate("plant", **PLANTS[name])
    if name != "bottleneck":
        return plant
    is_slow = plant.option_machine < 2  # the first work center
    return attrs.evolve(plant, option_duration=plant.option_duration * (1 + is_slow))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PLANTS))
    parser.add_argument("-t", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--objective", default="total-tardiness")
    options = parser.parse_args()
    for name in options.names:
        case = {"objective": options.objective, "time_limit": options.t, "workers": 2}
        results = [
            shopsearch.solve(plant_named(name), seed=seed, **case) for seed in range(options.seeds)
        ]
        print(name, *(f"{result.objective:,}" for result in results), flush=True)


if __name__ == "__main__":
    main()
