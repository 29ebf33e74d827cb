"""Seconds until `--prove` has proved ft10 and la01 to la20 optimal, of 30 s."""

import shopsearch

if __name__ == "__main__":
    for name in ["ft10", *(f"la{number:02}" for number in range(1, 21))]:
        results = [
            shopsearch.solve(name, prove=True, time_limit=30, workers=2, seed=seed)
            for seed in range(2)
        ]
        print(name, *(f"{r.seconds:.1f}" if r.optimal else "open" for r in results), flush=True)
