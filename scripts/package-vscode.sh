#!/usr/bin/env bash
# Builds the VS Code extension as target/tca.vsix or the file given. It has a native server, and the same as WebAssembly
# for wherever that does not run. TCA_SERVER and TCA_WASM may name ready builds; otherwise release builds are made.
# TCA_VSIX_TARGET keeps the package to one platform, named as vsce does, such as darwin-arm64.
set -euo pipefail

repo=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/tools.sh
source "$repo/scripts/tools.sh"
vsix=${1:-$repo/target/tca.vsix}
[[ $vsix == /* ]] || vsix=$PWD/$vsix
ensure_server --release
ensure_wasm
ensure_node_modules "$repo/editors/vscode"

cd "$repo/editors/vscode"
node build.mjs
if [[ $TCA_SERVER == *.exe ]]; then cp "$TCA_SERVER" dist/tca.exe; else cp "$TCA_SERVER" dist/tca; fi
cp "$TCA_WASM" dist/tca.wasm
mkdir -p "$(dirname "$vsix")"
# The licences are in dist/LICENSES.txt.
node_modules/.bin/vsce package ${TCA_VSIX_TARGET:+--target "$TCA_VSIX_TARGET"} --no-dependencies \
  --allow-missing-repository --skip-license --out "$vsix"
echo "Install it with: code --install-extension $vsix"
