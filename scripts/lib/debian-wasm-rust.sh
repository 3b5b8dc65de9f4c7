#!/usr/bin/env bash
# Gives a Debian 12 host a Rust toolchain that targets WebAssembly when
# `rustup target add` cannot download one. Needs root or sudo. Safe to run again.
#
# Debian ships a recent compiler (rustc-web) and the matching library sources,
# but no wasm32 standard library, so this builds and installs those named:
#   wasm32-unknown-unknown  the browser target
#   wasm32v1-none           has no `std`, so building for it proves a crate is no_std
#
# Usage: bin=$(debian-wasm-rust.sh [TARGET...]) && export PATH="$bin:$PATH"
set -euo pipefail

bin_dir="${XDG_CACHE_HOME:-$HOME/.cache}/debian-wasm-rust/bin"
# shellcheck source=scripts/lib/system.sh
source "$(dirname "$0")/system.sh"

# A directory of its own lets these tools shadow rustup's without moving /usr/bin up PATH.
link_tools() {
    mkdir -p "$bin_dir"
    for tool in cargo rustc rustdoc cargo-clippy clippy-driver; do
        ln -sf "/usr/bin/$tool" "$bin_dir/$tool"
    done
    ln -sf /usr/bin/lld-22 "$bin_dir/rust-lld"
}

build_library() {
    local target=$1 crates=$2
    local home="/usr/lib/rustlib/$target" version scratch
    version=$(/usr/bin/rustc -V)
    [[ "$(cat "$home/built-by" 2>/dev/null)" == "$version" ]] && return
    say "Building the $target library into $home"
    scratch=$(mktemp -d)
    (
        cd "$scratch"
        export PATH="$bin_dir:$PATH"
        cargo init -q --lib --vcs none --name sysroot_seed
        echo '#![no_std]' >src/lib.rs
        # Embedded bitcode keeps LTO builds working.
        RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes \
            cargo build -q --release --target "$target" --target-dir out -Zbuild-std="$crates"
    )
    rm "$scratch/out/$target/release/deps"/libsysroot_seed-*
    as_root rm -rf "$home"
    as_root mkdir -p "$home/lib"
    as_root cp "$scratch/out/$target/release/deps/"*.{rlib,rmeta} "$home/lib"
    echo "$version" | as_root tee "$home/built-by" >/dev/null
    rm -rf "$scratch"
}

{
    install_packages rustc-web cargo-web rust-web-src rust-web-clippy lld-22
    link_tools
    for target; do
        case $target in
        wasm32-unknown-unknown) build_library "$target" std,panic_abort,test ;;
        wasm32v1-none) build_library "$target" core,alloc ;;
        esac
    done
} >&2
echo "$bin_dir"
