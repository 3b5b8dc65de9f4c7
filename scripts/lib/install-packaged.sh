#!/usr/bin/env bash
# Packages the workspace, installs the command line from those archives alone, and runs it.
set -euo pipefail
# shellcheck source=scripts/lib/setup.sh
source "$(dirname "$0")/setup.sh"

# Installing builds the three published crates, so they need not be built here as well.
cargo package --quiet --locked --workspace --allow-dirty --no-verify
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
target=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)
digest=$(sed -n 's| register/majority$||p' tests/tests/digests.txt)

outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
cd "$outside"
for crate in quorumlab quorumlab-core quorumlab-scenarios; do
    tar -xzf "$target/package/$crate-$version.crate"
    mv "$crate-$version" "$crate"
    for file in LICENSE README.md; do [[ -s $crate/$file ]] || die "$crate has no $file"; done
    for field in license keywords categories; do
        grep -q "^$field = " "$crate/Cargo.toml" || die "$crate has no $field"
    done
done

# The patches stand in for the registry, which has the libraries only after a release.
CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 \
    cargo install --quiet --debug --path quorumlab --root . --target-dir "$target/packaged" \
    --config "patch.crates-io.quorumlab-core.path = '$outside/quorumlab-core'" \
    --config "patch.crates-io.quorumlab-scenarios.path = '$outside/quorumlab-scenarios'"

bin/quorumlab list register/majority >mine.toml
report=$(bin/quorumlab run mine.toml --json)
[[ $report == *"\"digest\":\"$digest\""* ]] || die "the installed command's digest is not '$digest'"
say "The installed command ran a scenario to its recorded digest"
