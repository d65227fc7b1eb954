#!/usr/bin/env bash
# Times the WebAssembly build in Chromium against a native release build, both on one core.
# TCA_SERVER and TCA_WASM may name ready builds.
set -euo pipefail

repo=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/tools.sh
source "$repo/scripts/tools.sh"
ensure_chromium
ensure_server --release
ensure_wasm
"$repo/scripts/web.sh" --build
exec taskset --cpu-list 0 node "$repo/editors/web/out/benchmark.js"
