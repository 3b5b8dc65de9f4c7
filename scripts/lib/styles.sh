#!/usr/bin/env bash
# Gathers the style sheets into the one file that index.html names.
set -euo pipefail
mkdir -p target
cat web/styles/*.css >target/styles.css
