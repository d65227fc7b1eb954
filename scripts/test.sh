#!/usr/bin/env bash
# Runs every test, installing the editors and tools that they need.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ -n ${TCK_REACH:-} ]]; then
  cargo test --locked -- --include-ignored
else
  cargo test --locked
  echo "Not run: the comparison with TChecker. Set TCK_REACH to the path of its tck-reach to include it."
fi
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
# This build keeps to one core for minutes, so the tests that do not need it go on beside it.
(ensure_wasm) &
wasm_build=$!
# Installing takes the built program away, so it comes before the server is looked for.
scripts/test-install.sh
ensure_server
scripts/test-grammars.sh
scripts/test-neovim.sh
wait "$wasm_build"
ensure_wasm
scripts/test-vscode.sh
scripts/test-web.sh
