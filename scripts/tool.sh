#!/usr/bin/env bash
# Prints the path of a program that the tests need: the one on PATH, or else Debian's or npm's, unpacked into the cache.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
. "$(dirname "$0")/debian.sh"

name=${1:?usage: tool.sh NAME}

# Not a dependency in package.json, where its `node` would take the place of the user's in every npm script.
unpack_node() {
  tar -xzf "$(npm pack --silent "$1")" --strip-components=2 package/bin/node
  rm ./*.tgz
}

case $name in
  node26)
    command -v "$name" && exit
    package=node-$(node -p 'process.platform + "-" + process.arch')@26.15.1
    cached "$CACHE/tools/$package" unpack_node "$package"
    echo "$CACHE/tools/$package/node"
    exit
    ;;
  chromium) program=usr/lib/chromium/chromium packages=(chromium chromium-common) ;;
  firefox-esr) program=usr/lib/firefox-esr/firefox-esr packages=(firefox-esr) ;;
  shellcheck) program=usr/bin/shellcheck packages=(shellcheck) ;;
  git-lfs) program=usr/bin/git-lfs packages=(git-lfs) ;;
  *) die "no such tool: $name" ;;
esac

unpack_tool() {
  local home=$1
  unpack_host_packages "${packages[@]}"
  write_launcher launcher "LD_LIBRARY_PATH='$(library_path "$home")' exec '$home/$program' \"\$@\""
}

command -v "$name" && exit
codename=$(debian_codename) || die "the tests need $name; install it and put it on PATH"
home=$CACHE/tools/$name-$codename
cached "$home" unpack_tool "$home"
echo "$home/launcher"
