#!/usr/bin/env bash
# Our figures beside Murovec's and Kairaitis's. Needs SHOPSEARCH_DATA; takes 16 minutes on 2 cores.
set -euo pipefail
for study in murovec-tabu murovec-genetic kairaitis-small kairaitis-large; do
  shopsearch compare "$(dirname "$0")/studies/$study.toml" -o "${1:?name an output folder}/$study"
done
