#!/usr/bin/env bash
# Lints and builds the web page, and tests it in Chromium and the WebAssembly build against the native one, installing
# what that needs. Arguments go to Node's test runner, as in --test-name-pattern=link.
set -euo pipefail

repo=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/tools.sh
source "$repo/scripts/tools.sh"
ensure_chromium
ensure_server
ensure_wasm
"$repo/scripts/web.sh" --build

cd "$repo/editors/web"
echo "== tsc, ESLint and Prettier"
npm run --silent lint

echo "== The page in Chromium, and the WebAssembly build"
node --test --test-concurrency=1 --test-reporter=spec "$@" out/*.test.js
