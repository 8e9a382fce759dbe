#!/usr/bin/env bash
# Prints a folder to put first on PATH for a current git: that of Debian's testing suite, unpacked into the cache.
# The suite moves on, so no version is pinned. Delete the folder's parent to get a newer one.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
. "$(dirname "$0")/debian.sh"

SUITE=forky

# It needs a newer libc than the host's, so each of its programs runs through the loader unpacked beside it.
unpack_git() {
  local home=$1 loader program run
  update_lists "$SUITE"
  mkdir -p archives/partial
  private_apt "$SUITE" apt-get -o "Dir::Cache::archives=$PWD/archives" \
    install --yes --download-only --no-install-recommends git >&2
  # Its scripts run on the host's perl and shell, so only libraries are unpacked with it.
  unpack_debs archives/{git_,lib,zlib}*.deb
  rm -r archives
  loader=$(echo usr/lib/*-linux-gnu/ld-linux*.so.*)
  run="GIT_EXEC_PATH='$home/launchers' exec '$home/$loader' --library-path '$(library_path "$home")'"
  mkdir launchers
  for program in usr/lib/git-core/*; do
    if [ -f "$program" ] && [ "$(head -c 4 "$program" | tail -c 3)" = ELF ]; then
      write_launcher "launchers/${program##*/}" "$run '$home/$program' \"\$@\""
    else
      ln -s "../$program" launchers/
    fi
  done
}

debian_codename >/dev/null || die "only Debian 12 and 13 can provision a current git; name its folder in CURRENT_GIT"
home=$CACHE/tools/git-$SUITE
cached "$home" unpack_git "$home"
echo "$home/launchers"
