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
ensure_server
ensure_wasm
scripts/test-grammars.sh
scripts/test-neovim.sh
scripts/test-vscode.sh
scripts/test-web.sh
scripts/test-install.sh
