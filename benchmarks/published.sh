#!/usr/bin/env bash
# Our figures beside Murovec's and Kairaitis's. Needs SHOPSEARCH_DATA; takes 20 minutes on 2 cores.
set -euo pipefail
for study in murovec-{tabu,short,genetic,neighborhoods} kairaitis-{small,large}; do
  shopsearch compare "$(dirname "$0")/studies/$study.toml" -o "${1:?name an output folder}/$study"
done
