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
  WebKitWebDriver) program=usr/bin/WebKitWebDriver packages=(webkit2gtk-driver libwebkit2gtk-4.1-0) ;;
  Xvfb) program=usr/bin/Xvfb packages=(xvfb x11-xkb-utils xkb-data) ;;
  *) die "no such tool: $name" ;;
esac

unpack_tool() {
  local home=$1 enter=
  unpack_host_packages "${packages[@]}"
  # These two look for their helpers at fixed places, which are rewritten to relative ones of the same length.
  case $name in
    WebKitWebDriver) perl -0777 -pi -e 's{/usr(?=/lib/[\w-]+/webkit2gtk-)}{././}g' "$program" usr/lib/*/libwebkit2gtk-*.so.*.* ;;&
    Xvfb) perl -0777 -pi -e 's{/usr(?=/bin\0|/share/X11/xkb\0)}{././}g' "$program" ;;&
    WebKitWebDriver | Xvfb) enter="cd '$home/usr' && " ;;
  esac
  write_launcher launcher "${enter}LD_LIBRARY_PATH='$(library_path "$home")' exec '$home/$program' \"\$@\""
}

command -v "$name" && exit
codename=$(debian_codename) || die "the tests need $name; install it and put it on PATH"
home=$CACHE/tools/$name-$codename
cached "$home" unpack_tool "$home"
echo "$home/launcher"
