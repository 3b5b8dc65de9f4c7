#!/usr/bin/env bash
# Builds the site from index.html without Trunk, which takes longer to compile than the app does.
# Usage: first-page.sh CARGO_PROFILE FOLDER
set -euo pipefail
# shellcheck source=scripts/lib/setup.sh
source "$(dirname "$0")/setup.sh"

profile=$1 folder=$2
site() { cargo run --quiet --locked -p quorumlab-site -- "$@"; }

need cc rust wasm
# Nothing flows through this pipe. It runs both at once, since neither keeps two cores busy.
need_wasm_bindgen |
    cargo build --locked -p quorumlab-web --target wasm32-unknown-unknown --profile "$profile"
need_wasm_bindgen

say "Assembling the page"
rm -rf "$folder"
wasm-bindgen --target no-modules --no-typescript --out-dir "$folder" \
    "${CARGO_TARGET_DIR:-target}/wasm32-unknown-unknown/$profile/quorumlab-web.wasm"
bash scripts/lib/styles.sh
site assemble "$folder"
site finish "$folder" debug
