# shellcheck shell=bash
# Gets the verified source tarballs of libgit2, zlib and libdeflate.

# Prints the tarball in a folder that has the given checksum, whatever its name.
find_tarball() {
  local folder=$1 checksum=$2 file
  for file in "$folder"/*.tar.*; do
    if [ -f "$file" ] && [ "$(sha256 <"$file")" = "$checksum" ]; then
      printf '%s\n' "$file"
      return 0
    fi
  done
  return 1
}

# Prints "<Debian version> <checksum of the .orig tarball>" for each version that a suite offers, oldest first.
offered_sources() {
  private_apt "$1" apt-cache showsrc --only-source "$2" |
    awk '/^Version:/ { version = $2 } length($1) == 64 && $3 ~ /\.orig\.tar\.[a-z]+$/ { print version, $1 }' | sort -V
}

download_source() {
  local name=$1 version=$2 suite=$3 checksum=$4 offer
  debian_codename >/dev/null || die "only Debian 12 and 13 can download the source of $name.
Put the .orig tarball of Debian's $name $version source package (SHA-256 $checksum)
in a folder, and name that folder with --sources or LIBGIT2_WASM_SOURCES."
  update_lists "$suite"
  offer=$(offered_sources "$suite" "$name" | grep " $checksum\$" | tail -n 1) || true
  # Debian's testing suite moves on, and drops the pinned release when it does.
  if [ -z "$offer" ] && [ "$name" = libgit2 ]; then
    offer=$(offered_sources "$suite" "$name" | awk -v series="${version%.*}." -v pinned="$version+" \
      'index($1, series) == 1 && index($1, pinned) != 1' | tail -n 1)
    [ -z "$offer" ] || printf '%s\n' "${offer% *}" >substitute
  fi
  [ -n "$offer" ] || die "Debian $suite no longer offers $name $version (SHA-256 $checksum).
Put that .orig tarball in a folder and name it with --sources, or update emsdk.config."
  # Some mirrors lack the .dsc files, and the signed index already has the checksum.
  private_apt "$suite" apt-get source --only-source --tar-only --download-only "$name=${offer% *}" >&2
  mv "$(find_tarball . "${offer#* }")" source.tar
  rm -f ./*.tar.*
}

# source_tarball NAME VERSION SUITE SHA256: prints the path of the tarball.
source_tarball() {
  local name=$1 version=$2 checksum=$4 home=$CACHE/downloads/$1-$4
  if [ -n "$SOURCES" ]; then
    find_tarball "$SOURCES" "$checksum" ||
      die "$SOURCES has no tarball of $name $version with SHA-256 $checksum"
    return
  fi
  cached "$home" download_source "$@"
  if [ -f "$home/substitute" ]; then
    say "
*** WARNING: Debian no longer offers $name $version. Building $name $(cat "$home/substitute") instead,
*** checked against Debian's signed index and NOT against emsdk.config. Update emsdk.config.
"
  elif [ "$(sha256 <"$home/source.tar")" != "$checksum" ]; then
    die "$home/source.tar does not match the checksum in emsdk.config; delete that folder and build again"
  fi
  printf '%s\n' "$home/source.tar"
}
