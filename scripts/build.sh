#!/usr/bin/env bash
# Builds the package into dist/. Its arguments go to wasm-build.sh.
set -euo pipefail
cd "$(dirname "$0")/.."

bash wasm-build.sh "$@"
rm -rf dist
# `npm run check` does the type checking; skipping it here keeps an unchanged build quick.
node_modules/.bin/tsc --project tsconfig.build.json --noCheck
# tsc leaves `.ts` in the imports of declarations, which older compilers do not follow.
find dist -name '*.d.ts' -exec perl -pi -e "s/\.ts(['\"][;)])/.js\$1/g" {} +
cp ts/engine/generated/{glue.js,glue.d.ts,*.wasm} dist/engine/generated/
cp ts/engine/generated/NOTICES.txt dist/
