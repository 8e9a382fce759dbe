#!/usr/bin/env bash
# Format, layer, lint, type and public API checks. Needs a build.
# With --fix, first rewrites the files' format, docs/api.md and docs/commands.md.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/node_modules/.bin:$PATH
clang_format=$(bash scripts/tool.sh clang-format-19)

if [ "${1:-}" = --fix ]; then
  prettier --write --cache --log-level warn .
  find native -name '*.[ch]' -exec "$clang_format" -i {} +
  tsx scripts/api-reference.ts
  tsx scripts/command-reference.ts
else
  prettier --check --cache --log-level warn .
  find native -name '*.[ch]' -exec "$clang_format" --dry-run --Werror {} +
  tsx scripts/api-reference.ts --check
  tsx scripts/command-reference.ts --check
fi
tsx scripts/check-layers.ts
tsc
oxlint --format unix --type-aware --deny-warnings
"$(bash scripts/tool.sh shellcheck)" --external-sources wasm-build.sh scripts/*.sh .ci/run
