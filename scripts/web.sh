#!/usr/bin/env bash
# Builds the web page into target/web, and serves it on port 8000 or the one given. With --build, it only builds.
# TCA_WASM may name a ready WebAssembly build.
set -euo pipefail

repo=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/tools.sh
source "$repo/scripts/tools.sh"
port=${1:-8000}
if [[ $port == --build ]]; then
  port=
elif [[ ! $port =~ ^[0-9]+$ ]]; then
  echo "usage: $0 [PORT | --build]" >&2
  exit 2
fi
ensure_wasm
command -v xz >/dev/null || ensure_debian_packages xz-utils
# The page shares its diagram and its server with the extension.
ensure_node_modules "$repo/editors/vscode"
ensure_node_modules "$repo/editors/web"

rm -rf "$repo/target/web"
cd "$repo/editors/web"
exec node build.mjs "$repo/target/web" "$TCA_WASM" "$port"
