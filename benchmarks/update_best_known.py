"""Rebuild the table of best known values from a data folder's instances and bounds.csv files.

python benchmarks/update_best_known.py DATA_FOLDER
"""

import csv
import sys
from pathlib import Path

import shopsearch
from shopsearch.shop import benchmarks
from shopsearch.shop.benchmarks.best_known import content_key, tardiness_key

PROBLEM_OF_FOLDER = {
    "jobshop": "jobshop",
    "jobshop-large": "jobshop",
    "flowshop": "flowshop",
    "flowshop-sdst": "flowshop",
    "flowshop-vrf": "flowshop",
    "flexible": "flexible",
    "flexible-dag": "flexible",
    "flexible-workers": "flexible",
    "openshop": "openshop",
    "hybrid-flowshop": "flexible",
}
VARIANTS = [
    "jobshop-blocking",
    "jobshop-nowait",
    "flowshop-blocking",
    "flowshop-nowait",
    "flowshop-flowtime",
]


def main(data):
    lines = ["problem,name,key,lower,upper"]
    for folder, problem in PROBLEM_OF_FOLDER.items():
        for row in csv.DictReader((data / folder / "bounds.csv").read_text().splitlines()):
            shop = shopsearch.load_instance(
                next((data / folder).glob(row["name"] + ".*" * (problem == "flexible"))),
                problem=problem,
            )
            key = content_key(shop, problem)
            lines.append(f"{problem},{row['name']},{key},{row['lower']},{row['upper']}")
    for folder in VARIANTS:
        problem = folder.partition("-")[0]
        for row in csv.DictReader((data / folder / "bounds.csv").read_text().splitlines()):
            if row["upper"] and (path := data / problem / row["name"]).exists():
                key = content_key(shopsearch.load_instance(path, problem=problem), problem)
                lines.append(f"{folder},{row['name']},{key},{row['lower']},{row['upper']}")
    for row in csv.DictReader((data / "jobshop-twt" / "bounds.csv").read_text().splitlines()):
        key = tardiness_key(shopsearch.load_instance(data / "jobshop" / row["name"]))
        lines.append(f"total-tardiness,{row['name']},{key},{row['lower']},{row['upper']}")
    Path(benchmarks.__file__).with_name("best_known.csv").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
