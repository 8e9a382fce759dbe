#!/usr/bin/env bash
# Prints the path of a program that the checks or tests need: the one on PATH, or else a copy unpacked into the cache.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
. "$(dirname "$0")/debian.sh"

name=${1:?usage: tool.sh NAME}

# Debian has no Node 26. The copy on npm is a third party's, so it serves only on a machine without micromamba.
unpack_node() {
  local version=$1 package
  if command -v micromamba >/dev/null; then
    MAMBA_REGISTER_ENVS=false micromamba create --quiet --yes --root-prefix "$CACHE/mamba" --prefix "$PWD/package" \
      --override-channels --channel conda-forge "nodejs=$version" >&2 || die "cannot install Node $version from conda-forge"
  else
    # Not in package.json, where its `node` would take the place of the user's in every npm script.
    package=node-$(node -p 'process.platform + "-" + process.arch')@$version
    tar -xzf "$(npm pack --silent "$package")" package/bin/node
    rm ./*.tgz
  fi
}

case $name in
  node26)
    command -v "$name" && exit
    version=26.10.0
    cached "$CACHE/tools/node-$version" unpack_node "$version"
    echo "$CACHE/tools/node-$version/package/bin/node"
    exit
    ;;
  chromium) program=usr/lib/chromium/chromium packages=(chromium chromium-common) ;;
  firefox-esr) program=usr/lib/firefox-esr/firefox-esr packages=(firefox-esr) ;;
  clang-format-19) program=usr/lib/llvm-19/bin/clang-format packages=(clang-format-19) ;;
  shellcheck) program=usr/bin/shellcheck packages=(shellcheck) ;;
  git-lfs) program=usr/bin/git-lfs packages=(git-lfs) ;;
  ssh) program=usr/bin/ssh packages=(openssh-client) ;;
  ssh-keygen) program=usr/bin/ssh-keygen packages=(openssh-client) ;;
  sshd) program=usr/sbin/sshd packages=(openssh-server libnss-wrapper libuid-wrapper) ;;
  WebKitWebDriver) program=usr/bin/WebKitWebDriver packages=(webkit2gtk-driver libwebkit2gtk-4.1-0) ;;
  Xvfb) program=usr/bin/Xvfb packages=(xvfb x11-xkb-utils xkb-data) ;;
  *) die "no such tool: $name" ;;
esac

unpack_tool() {
  local home=$1 enter='' flags='' helper
  unpack_host_packages "${packages[@]}"
  # These two look for their helpers at fixed places, which are rewritten to relative ones of the same length.
  case $name in
    WebKitWebDriver) perl -0777 -pi -e 's{/usr(?=/lib/[\w-]+/webkit2gtk-)}{././}g' "$program" usr/lib/*/libwebkit2gtk-*.so.*.* ;;&
    Xvfb) perl -0777 -pi -e 's{/usr(?=/bin\0|/share/X11/xkb\0)}{././}g' "$program" ;;&
    WebKitWebDriver | Xvfb) enter="cd '$home/usr' && " ;;
    sshd)
      # The wrappers let the tests make up an account, so that sshd needs neither root's set-up nor the user's shell.
      enter="LD_PRELOAD='libuid_wrapper.so libnss_wrapper.so' UID_WRAPPER=1 $(echo UID_WRAPPER_INITIAL_{R,E,S}{U,G}ID=4242) "
      # Newer versions are several programs, and the made-up ids do not pass from one to the next.
      for helper in session auth; do
        [ -e "usr/lib/openssh/sshd-$helper" ] || continue
        write_launcher "$helper" "${enter}exec '$home/usr/lib/openssh/sshd-$helper' \"\$@\""
        flags+="-o 'Sshd${helper}Path=$home/$helper' "
      done
      ;;
  esac
  write_launcher launcher "${enter}LD_LIBRARY_PATH='$(library_path "$home")' exec '$home/$program' $flags\"\$@\""
}

# Debian's own sshd would lack the wrappers.
{ [ "$name" = sshd ] && debian_codename >/dev/null; } || { command -v "$name" && exit; }
codename=$(debian_codename) || die "the checks and tests need $name; install it and put it on PATH"
home=$CACHE/tools/$name-$codename
cached "$home" unpack_tool "$home"
echo "$home/launcher"
