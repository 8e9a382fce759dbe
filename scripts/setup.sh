#!/usr/bin/env bash
# Takes a fresh clone to a built package, and does next to nothing when that has been done.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
  # No dependency needs its install script, and the build follows below.
  npm ci --ignore-scripts --include=dev --no-audit --no-fund
fi
bash scripts/build.sh "$@"
