#!/usr/bin/env bash
# Builds the wasm binaries and their TypeScript bindings into ts/engine/generated/. See docs/building.md.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
# Failures inside $(...) must stop the build too. macOS's bash 3 lacks the option.
shopt -s inherit_errexit 2>/dev/null || true

SOURCES=${LIBGIT2_WASM_SOURCES:-}
DEBUG=false
while [ $# -gt 0 ]; do
  case $1 in
    --sources) SOURCES=${2:?--sources needs a folder} && shift ;;
    --debug) DEBUG=true ;;
    *) echo "usage: $0 [--sources FOLDER] [--debug]" >&2 && exit 2 ;;
  esac
  shift
done
[ -z "$SOURCES" ] || SOURCES=$(cd "$SOURCES" && pwd)

cd "$(dirname "$0")"
ROOT=$PWD
OUTPUT=$ROOT/ts/engine/generated
. ./emsdk.config
. scripts/debian.sh
. scripts/toolchain.sh
. scripts/sources.sh

CFLAGS=(
  -std=gnu11 -msimd128 -mnontrapping-fptoint -DNDEBUG -D_GNU_SOURCE
  -mno-bulk-memory # or every memcpy becomes memory.copy; native/fast/strings.c chooses by size
  -DGIT_EXPERIMENTAL_SHA256 -DGIT_DEPRECATE_HARD
  -DNO_MMAP # there is none: a pack window is an allocation and a read
  -include short_asserts.h
  -DNO_GZIP -DNO_VIZ
  -DSHA1DC_NO_STANDARD_INCLUDES -DSHA1DC_FORCE_UNALIGNED_ACCESS
  '-DSHA1DC_CUSTOM_INCLUDE_SHA1_C="git2_util.h"' '-DSHA1DC_CUSTOM_INCLUDE_UBC_CHECK_C="git2_util.h"'
)
OWN_CFLAGS=(-Wall -Wextra -Wshadow -Wmissing-prototypes -Wno-missing-field-initializers -Werror)
# Where the time goes. The rest is compiled for size.
HOT='fast/|sha1|ubc_check|sha224|inf|adler32|crc32|deflate|/delta|/trees?\.c|/x(diffi|prepare|utils)'
HOT+='|libgit2/pack|pack/(id_table|resolve|walk)'
# Where next to none goes, so that even a call is not inlined.
COLD='/(attr|config|date|errors|filebuf|fs_path|futils|grafts|midx|odb_loose|rand|refdb|repository|signature|sysdir|tag|xmerge)'
COLD+='|native/(repo|commands)/|/reflog'

LDFLAGS=(
  -O1 # wasm-opt runs below, and emcc's higher levels would rename the imports that ts/engine supplies
  --no-entry -sMODULARIZE -sEXPORT_ES6 -sWASM_BIGINT
  -sENVIRONMENT=web -sUSE_ES6_IMPORT_META=0 # ts/engine loads the binary, so the glue needs nothing of its runtime
  -sINCOMING_MODULE_JS_API=instantiateWasm -sEXPORTED_RUNTIME_METHODS= -sAUTO_JS_LIBRARIES=0
  -sFILESYSTEM=0       # native/host routes libc's file calls
  -sDYNAMIC_EXECUTION=0 # for pages with a Content-Security-Policy
  -sALLOW_MEMORY_GROWTH -sMAXIMUM_MEMORY=4GB
  -sINITIAL_MEMORY=4MB -sMEMORY_GROWTH_GEOMETRIC_STEP=1 # in V8, each step can set off a full garbage collection
  -sSTACK_SIZE=1MB '-Wl,--stack-first' # so an overflow traps and overwrites nothing
  '-sEXPORTED_FUNCTIONS=_malloc,_free'
  '-Wl,--wrap=git_odb_backend_pack,--wrap=git_odb__backend_loose' # native/pack/backends.c
  '-Wl,--wrap=git_odb__add_default_backends'                      # native/pack/alternates.c
  '-Wl,--wrap='{git_config_add_file_ondisk,git_indexer_{new,append,commit,free},vsnprintf} # native/engine/left_out.c
  '-Wl,--wrap='{git_midx_writer_{new,add,commit},git_commit_graph_{new,refresh}}           # likewise
  '-Wl,--wrap=git_path_str_is_valid'                              # native/index/plain_path.c
  '-Wl,--wrap=git_hash_buf'                                       # native/fast/checksum.c
  -sERROR_ON_UNDEFINED_SYMBOLS=0 -sWARN_ON_UNDEFINED_SYMBOLS=0 # the host imports; generate-bindings.ts refuses any other
  --profiling-funcs # wasm-opt drops the names again, except in a debug build
)

# Prints a key that changes when any argument or any standard input does.
key_of() { { printf '%s\n' "$@" && cat; } | sha256 | cut -c1-20; }

unpack_sources() {
  local name patch
  for name in libgit2 zlib libdeflate; do
    # Emscripten needs Python anyway, whereas tar would need xz.
    "${EMSDK_PYTHON:-python3}" -W ignore -m tarfile --extract "$1" "$name.top"
    mv "$name.top"/* "$name"
    shift
  done
  for patch in "$ROOT"/native/patches/*.patch; do
    GIT_DIR=/dev/null git apply --directory=libgit2 "$patch"
  done
}

# compile SOURCE OBJECT FLAGS...
compile() {
  local source=$1 object=$2 level=-Os
  shift 2
  [[ ! ${source#"$CACHE"} =~ $COLD ]] || level=-Oz
  [[ ! ${source#"$CACHE"} =~ $HOT ]] || level=-O3
  emcc "$level" "${CFLAGS[@]}" "${INCLUDES[@]}" "$@" -c "$source" -o "$object.$$" && mv "$object.$$" "$object"
}

# Runs a command in the background, first waiting for the oldest one if every core is busy.
RUNNING=()
in_parallel() {
  if [ ${#RUNNING[@]} -ge "$(getconf _NPROCESSORS_ONLN)" ]; then
    wait "${RUNNING[0]}"
    RUNNING=("${RUNNING[@]:1}")
  fi
  "$@" &
  RUNNING+=($!)
}

finish_parallel() {
  local job
  for job in ${RUNNING[@]+"${RUNNING[@]}"}; do wait "$job"; done
  RUNNING=()
}

# The linker keeps only what is called. No transport, socket or TLS code is compiled at all.
build_libraries() {
  local source count=0
  say "Compiling libgit2, zlib and libdeflate (once)"
  for source in "$SRC"/libgit2/src/{libgit2,util}/*.c "$SRC"/libgit2/deps/xdiff/*.c \
    "$SRC"/libgit2/src/util/{allocators/stdalloc,allocators/failalloc,hash/builtin,hash/collisiondetect,unix/realpath}.c \
    "$SRC"/libgit2/src/util/hash/{sha1dc,rfc6234}/*.c \
    "$SRC"/zlib/{adler32,crc32,deflate,inffast,inflate,inftrees,trees,zutil}.c \
    "$SRC"/libdeflate/lib/{crc32,deflate_decompress,utils,zlib_decompress}.c; do
    count=$((count + 1))
    in_parallel compile "$source" "$count-$(basename "$source" .c).o" -w "-ffile-prefix-map=$SRC/="
  done
  finish_parallel
  emar rcs libraries.a ./*.o
  rm ./*.o
  "$ROOT/node_modules/.bin/tsx" "$ROOT/scripts/generate-sha1-conditions.ts" "$SRC" >sha1_conditions.h
}

link_binaries() {
  local optimise=(-Os --low-memory-unused --zero-filled-memory --strip-debug --strip-producers
    --one-caller-inline-max-function-size=40) # larger functions compress better apart
  local features=(--enable-simd --enable-bulk-memory --enable-nontrapping-float-to-int --enable-sign-ext
    --enable-mutable-globals)
  if $DEBUG; then optimise=(--debuginfo --strip-producers); fi
  say "Linking"
  emcc "${LDFLAGS[@]}" "${OBJECTS[@]}" "$LIBRARIES/libraries.a" -o glue.js
  # The glue wraps each export and stubs each host import. ts/engine uses neither, apart from the allocator.
  perl -0pi -e 's/^var (?!_malloc|_free)_\w+ = Module\[.*\n//gm;
    for $name (/^(_\w+)\.stub = true/gm) { s/^function $name\(.*\n.*\n\}|^$name\.stub.*|^.*: $name,?$//gm }' glue.js
  in_parallel "$WASM_OPT" "${features[@]}" "${optimise[@]}" glue.wasm -o libgit2.wasm
  # For asynchronous file systems where the runtime has no JSPI. Only host.wait ever suspends.
  in_parallel "$WASM_OPT" "${features[@]}" --asyncify --pass-arg=asyncify-imports@host.wait \
    "${optimise[@]/-Os/-O1}" glue.wasm -o libgit2-asyncify.wasm
  finish_parallel
  rm glue.wasm
}

use_toolchain

TARBALLS=(
  "$(source_tarball libgit2 "$LIBGIT2_VERSION" "$LIBGIT2_SUITE" "$LIBGIT2_SHA256")"
)
TARBALLS+=("$(source_tarball zlib "$ZLIB_VERSION" "$ZLIB_SUITE" "$ZLIB_SHA256")")
TARBALLS+=("$(source_tarball libdeflate "$LIBDEFLATE_VERSION" "$LIBDEFLATE_SUITE" "$LIBDEFLATE_SHA256")")
SRC=$CACHE/sources/$(cat "${TARBALLS[@]}" native/patches/*.patch | key_of)
cached "$SRC" unpack_sources "${TARBALLS[@]}"

INCLUDES=(-I"$ROOT/native/features")
for folder in libgit2/{include,src/libgit2,src/util,deps/xdiff} zlib libdeflate; do
  INCLUDES+=(-isystem "$SRC/$folder")
done

# Everything is cached under a key made from its inputs, so any checkout of the same code shares the work.
LIBRARIES=$CACHE/libraries/$(cat native/features/* scripts/generate-sha1-conditions.ts |
  key_of "$SRC" "$EMSCRIPTEN_VERSION" "${CFLAGS[@]}" "$HOT" "$COLD" "$(declare -f compile build_libraries)")
cached "$LIBRARIES" build_libraries

# own_files PATTERN: at any depth, in an order that is the same on every machine.
own_files() { find native -name "$1" -not -path 'native/fuzz/*' | LC_ALL=C sort; }

HEADERS_KEY=$(own_files '*.h' | xargs cat | key_of "$LIBRARIES" "$(own_files '*.h')" "${OWN_CFLAGS[@]}")
mkdir -p "$CACHE/objects"
OBJECTS=()
for source in $(own_files '*.c'); do
  object=$CACHE/objects/$(key_of "$HEADERS_KEY" "$source" <"$ROOT/$source").o
  [ -f "$object" ] || in_parallel compile "$source" "$object" -Inative -I"$LIBRARIES" "${OWN_CFLAGS[@]}"
  OBJECTS+=("$object")
done
finish_parallel

BINARIES=$CACHE/binaries/$(declare -f link_binaries | key_of "${OBJECTS[@]}" "${LDFLAGS[@]}" "$DEBUG")
cached "$BINARIES" link_binaries

mkdir -p "$OUTPUT"
cp "$BINARIES"/* "$OUTPUT"
echo "$SRC" >"$OUTPUT/sources.txt" # for the tests and the fuzzer
node_modules/.bin/tsx scripts/generate-bindings.ts "$OUTPUT"
node_modules/.bin/tsx scripts/generate-notices.ts "$OUTPUT" "$SRC" "$(dirname "$(command -v emcc)")" "${TARBALLS[@]}"
