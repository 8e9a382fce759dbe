#!/usr/bin/env bash
# Prints the path of a program that the tests need: the one on PATH, or else Debian's, unpacked into the cache.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
. "$(dirname "$0")/debian.sh"

name=${1:?usage: tool.sh NAME}
case $name in
  chromium) program=usr/lib/chromium/chromium packages=(chromium chromium-common) ;;
  shellcheck) program=usr/bin/shellcheck packages=(shellcheck) ;;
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
