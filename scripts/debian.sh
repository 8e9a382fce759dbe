# shellcheck shell=bash
# Downloads and unpacks Debian packages into the cache: no root, and the system's apt state is left alone.

CACHE=${LIBGIT2_WASM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/libgit2-wasm}
mkdir -p "$CACHE"
CACHE=$(cd "$CACHE" && pwd)

say() { printf '%s\n' "$*" >&2; }

die() {
  say "error: $*"
  exit 1
}

# Prints the SHA-256 of standard input. macOS has shasum only.
sha256() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -d' ' -f1
}

# Prints the host's codename if it is a Debian release that packages can be provisioned on.
debian_codename() {
  command -v apt-get >/dev/null && command -v dpkg-deb >/dev/null || return 1
  sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null | grep -xE 'bookworm|trixie'
}

# cached DIR COMMAND...: runs COMMAND in a scratch folder that becomes DIR only when it succeeds,
# so an interrupted or concurrent build never leaves half a result.
cached() {
  local target=$1 scratch
  shift
  [ ! -d "$target" ] || return 0
  mkdir -p "$(dirname "$target")"
  scratch=$(mktemp -d "$CACHE/partial.XXXXXX")
  (
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch" || exit
    "$@"
    chmod 755 "$scratch"
    [ -d "$target" ] || mv "$scratch" "$target"
  )
}

# private_apt SUITE PROGRAM ARGS...: runs apt-get or apt-cache on its own package lists.
# SUITE is a Debian suite, or "host" for the machine's own sources and installed packages.
private_apt() {
  local suite=$1 program=$2 state=$CACHE/apt/$1
  shift 2
  local options=(-q -o "Dir::State::lists=$state/lists" -o "Dir::Cache=$state/cache"
    -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3 -o Acquire::Languages=none)
  if [ "$suite" != host ]; then
    options+=(-o "Dir::Etc::sourcelist=$state/sources.list" -o Dir::Etc::sourceparts=/dev/null
      -o "Dir::State::status=$state/status")
  fi
  "$program" "${options[@]}" "$@"
}

# Brings a suite's private package lists up to date, unless that was done in the last half hour.
update_lists() {
  local suite=$1 state=$CACHE/apt/$1 mirror
  [ -z "$(find "$state/updated" -mmin -30 2>/dev/null)" ] || return 0
  mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
  if [ "$suite" != host ]; then
    update_lists host
    # shellcheck disable=SC2016 # apt expands $(REPO_URI)
    mirror=$(private_apt host apt-get indextargets --format '$(REPO_URI)' \
      "Codename: $(debian_codename)" 'Origin: Debian' | sed -n 1p)
    [ -n "$mirror" ] || die "apt has no Debian mirror for $(debian_codename); add one to /etc/apt/sources.list"
    local entry="[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    printf 'deb %s\ndeb-src %s\n' "$entry" "$entry" >"$state/sources.list"
    : >"$state/status"
    private_apt "$suite" apt-get update --error-on=any >&2 ||
      die "cannot read Debian's $suite index. If a signing key is missing, upgrade debian-archive-keyring;
if the index has expired, check the clock and the mirror."
  else
    # An unreachable third-party source is no reason to stop: a package that is really missing fails later.
    private_apt host apt-get update >&2 || say "warning: some of this machine's apt sources could not be read"
  fi
  touch "$state/updated"
}

unpack_debs() {
  local deb
  for deb in "$@"; do
    dpkg-deb -x "$deb" .
    rm "$deb"
  done
}

# Unpacks packages of the host's release into the current folder, with every dependency the host lacks.
unpack_host_packages() {
  update_lists host
  mkdir -p archives/partial
  private_apt host apt-get -o "Dir::Cache::archives=$PWD/archives" \
    install --yes --download-only --reinstall --no-install-recommends "$@" >&2 ||
    die "cannot download these Debian packages: $*"
  unpack_debs archives/*.deb
  rm -r archives
}

# Prints the library path of a tree made by unpack_host_packages.
library_path() {
  local triplet
  triplet=$(uname -m)-linux-gnu
  printf '%s' "$1/usr/lib/$triplet:$1/lib/$triplet:$1/usr/lib/$triplet/pulseaudio"
}

# write_launcher FILE LINE: writes an executable shell script of one line.
write_launcher() {
  mkdir -p "$(dirname "$1")"
  printf '#!/bin/sh\n%s\n' "$2" >"$1"
  chmod +x "$1"
}
