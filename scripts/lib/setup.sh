# shellcheck shell=bash
# Installs whatever is missing, for the other scripts to source. It enters the repository's root.
# Every function is quick and needs no network when its tools are already there.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit
# shellcheck source=scripts/lib/system.sh
source scripts/lib/system.sh
# shellcheck source=scripts/lib/tools.sh
source scripts/lib/tools.sh

# Trunk 0.22 needs a newer compiler than the project does.
TRUNK_VERSION=0.21.14
WASM_PACK_VERSION=0.15.1

# Makes sure of the named tools from tools.sh. If any of them cannot be installed here, it installs
# none, and lists all that are missing.
need() {
    local tool absent="" packages="" is_stuck=false
    for tool; do
        [[ "$absent " == *" $tool "* ]] || "has_$tool" || absent+=" $tool"
    done
    for tool in $absent; do can_install "$tool" || is_stuck=true; done
    if $is_stuck; then
        die "these tools are missing. Install them, and run this again:
$(for tool in $absent; do printf '  %-13s %s\n' "$tool" "$(advice "$tool")"; done)"
    fi
    for tool in $absent; do packages+=" $(debian_packages "$tool")"; done
    # shellcheck disable=SC2086 # The names are meant to be split.
    install_packages $packages
    for tool in $absent; do
        "has_$tool" || install_for_user "$tool"
        "has_$tool" || die "$tool could not be installed. Try: $(advice "$tool")"
    done
}

# Compiles version $3 of command $1 from crate $2, once, and puts it on the PATH.
install_crate() {
    local command=$1 crate=$2 version=$3
    local root="$CACHE/quorumlab/$crate-$version"
    if [[ ! -x $root/bin/$command ]]; then
        say "Compiling $crate $version into $root (once; this takes some minutes)"
        # Unoptimised and without debugging information, which installs several times sooner.
        CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 \
            cargo install --quiet --locked --debug --root "$root" "$crate@$version"
    fi
    export PATH="$root/bin:$PATH"
}

need_trunk() {
    at_least "$(version_of trunk)" 0.21 || install_crate trunk trunk "$TRUNK_VERSION"
    # Trunk's own offline mode would keep cargo from fetching, so fetch first.
    cargo fetch --locked --quiet
}

need_wasm_pack() {
    at_least "$(version_of wasm-pack)" 0.13 || install_crate wasm-pack wasm-pack "$WASM_PACK_VERSION"
}

# The command must have exactly the version of the library.
need_wasm_bindgen() {
    local version
    version=$(sed -n 's/^wasm-bindgen = "=\(.*\)"/\1/p' Cargo.toml)
    [[ $(version_of wasm-bindgen) == "$version" ]] ||
        install_crate wasm-bindgen wasm-bindgen-cli "$version"
}

need_node_packages() {
    cmp -s package-lock.json node_modules/.installed-lock && return
    say "Installing the test tools with npm"
    npm ci --no-audit --no-fund
    cp package-lock.json node_modules/.installed-lock
}
