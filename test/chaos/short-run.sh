#!/usr/bin/env bash
# One fault of each kind must break nothing, each check must catch its sabotage, and broken deduplication must be caught.
set -euo pipefail
cd "$(dirname "$0")/../.."

npm run --silent chaos -- --one-of-each --sessions 12 --sabotage

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
status=0
TMPDIR=$scratch npm run --silent chaos -- --faults 0 --sessions 4 --patience 20 --break dedup | tee "$scratch/summary" || status=$?
if ((status != 1)) || ! grep -q 'message doubled' "$scratch/summary"; then
  echo "Deduplication was broken on purpose, and the checker did not report it (exit code $status)." >&2
  exit 1
fi
echo "The checker caught the deduplication that was broken on purpose."
