#!/usr/bin/env bash
# Builds the package into dist/. Its arguments go to wasm-build.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/node_modules/.bin:$PATH

bash wasm-build.sh "$@"
rm -rf dist
# A few files load several times as fast as the source's many. The entries share chunks, and so one GitError.
esbuild ts/{index,browser,worker,proxy,ssh,cli,just-bash/index,bin/main}.ts ts/isomorphic-git/{index,http/web,http/node}.ts \
  --bundle --splitting --format=esm --target=es2022 --outdir=dist \
  '--external:node:*' --log-level=warning
# No chunk has side effects, and a user's bundler would warn of each import that takes nothing.
find dist -name '*.js' -exec perl -ni -e 'print unless m{^import "[./]+chunk-\w+\.js";$}' {} +
chmod +x dist/bin/main.js
# `npm run check` does the type checking; skipping it here keeps an unchanged build quick.
tsc --project tsconfig.build.json --noCheck --emitDeclarationOnly
# tsc leaves `.ts` in the imports of declarations, which older compilers do not follow.
find dist -name '*.d.ts' -exec perl -pi -e "s/\.ts(['\"][;)])/.js\$1/g" {} +
mkdir dist/generated
cp ts/engine/generated/*.wasm dist/generated/
cp ts/engine/generated/NOTICES.txt dist/
