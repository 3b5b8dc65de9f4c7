# shellcheck shell=bash
# The tools that `need` knows: how each is found, how it is installed, and what to advise otherwise.

CACHE="${XDG_CACHE_HOME:-$HOME/.cache}"
RUST_VERSION=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
NODE_VERSION=20.20.2
NODE_HOME="$CACHE/quorumlab/node-$NODE_VERSION"
export PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
# These are there only if the system's own did not suffice.
for folder in "$CACHE/debian-wasm-rust/bin" "$NODE_HOME/node_modules/node/bin"; do
    [[ ! -d $folder ]] || PATH="$folder:$PATH"
done

# Whether version $1 is at least version $2.
at_least() { [[ $(printf '%s\n' "$1" "$2" | sort -V | head -n 1) == "$2" ]]; }

version_of() { "$1" --version 2>/dev/null | grep -Eo '[0-9]+(\.[0-9]+)+' | head -n 1 || true; }

# Exports, as variable $1, the first of the other commands or paths that exists.
locate() {
    local variable=$1 candidate
    shift
    for candidate in ${!variable:+"${!variable}"} "$@"; do
        has "$candidate" && export "$variable=$(command -v "$candidate")" && return
    done
    return 1
}

has_target() { has_rust && [[ -d $(rustc --print target-libdir --target "$1") ]]; }

has_cc() { has cc; }
has_rust() { has cargo && at_least "$(version_of rustc)" "$RUST_VERSION"; }
has_wasm() { has_target wasm32-unknown-unknown; }
has_bare_wasm() { has_target wasm32v1-none; }
has_linters() { has_rust && { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; }
has_shellcheck() { has shellcheck; }
has_node() { has npm && at_least "$(version_of node)" "${NODE_VERSION%%.*}"; }
has_chromedriver() { locate CHROMEDRIVER chromedriver; }
has_chromium() {
    locate CHROMIUM chromium chromium-browser google-chrome \
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
}
has_firefox() {
    locate FIREFOX firefox-esr firefox /Applications/Firefox.app/Contents/MacOS/firefox
}

can_install() {
    case $1 in
    rust | wasm | bare_wasm | linters) has rustup || { is_debian_12 && can_install_packages; } ;;
    node) has npm || can_install_packages ;;
    cc | shellcheck) can_install_packages ;;
    # Ubuntu's browsers come as snaps, under other names.
    *) grep -qsx 'ID=debian' /etc/os-release && can_install_packages ;;
    esac
}

debian_packages() {
    case $1 in
    cc) echo build-essential ;;
    node) has npm || echo nodejs npm ;;
    shellcheck) echo shellcheck ;;
    chromium) echo chromium fonts-dejavu-core ;;
    chromedriver) echo chromium-driver ;;
    firefox) echo firefox-esr ;;
    esac
}

# What is left to do after the system's packages.
install_for_user() {
    case $1 in
    rust) install_rust ;;
    wasm) install_rust wasm32-unknown-unknown ;;
    bare_wasm) install_rust wasm32v1-none ;;
    linters)
        if uses_rustup; then rustup component add rustfmt clippy; else install_packages rustfmt-web; fi
        ;;
    node)
        say "Node.js $(version_of node) is too old; installing $NODE_VERSION into $NODE_HOME"
        npm install --no-audit --no-fund --prefix "$NODE_HOME" "node@$NODE_VERSION" >&2
        PATH="$NODE_HOME/node_modules/node/bin:$PATH"
        ;;
    esac
}

uses_rustup() { has rustup && [[ ! -d $CACHE/debian-wasm-rust ]]; }

# Installs the compiler, and the library of target $1 if that is given.
install_rust() {
    if uses_rustup; then
        if has_rust || { rustup toolchain install "$RUST_VERSION" && export RUSTUP_TOOLCHAIN=$RUST_VERSION; }; then
            (($# == 0)) || rustup target add "$1" && return
        fi
        say "rustup could not install it"
    fi
    if is_debian_12; then
        local folder
        folder=$(bash scripts/lib/debian-wasm-rust.sh "$@")
        PATH="$folder:$PATH"
    fi
}

# The command that installs a tool on this system.
advice() {
    case $1 in
    rust) echo "rustup toolchain install $RUST_VERSION    # rustup is at https://rustup.rs" ;;
    wasm) echo "rustup target add wasm32-unknown-unknown" ;;
    bare_wasm) echo "rustup target add wasm32v1-none" ;;
    linters) echo "rustup component add rustfmt clippy" ;;
    *)
        if [[ $(uname) == Darwin ]]; then
            advice_for_macos "$1"
        elif has apt-get && [[ $(debian_packages "$1") ]]; then
            echo "sudo apt-get install $(debian_packages "$1")"
        else
            advice_for_others "$1"
        fi
        ;;
    esac
}

advice_for_macos() {
    case $1 in
    cc) echo "xcode-select --install" ;;
    node | shellcheck) echo "brew install $1" ;;
    chromium) echo "brew install --cask google-chrome" ;;
    *) echo "brew install --cask $1" ;;
    esac
}

advice_for_others() {
    local package=$1
    case $1 in
    cc) package=gcc ;;
    node) package="nodejs npm" ;;
    esac
    if has dnf; then
        echo "sudo dnf install ${package/shellcheck/ShellCheck}"
    else
        echo "install $package with your system's package manager"
    fi
}
