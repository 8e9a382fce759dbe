#!/usr/bin/env bash
# Builds the pack indexer for this machine with AddressSanitizer, and fuzzes it. Needs a build first.
# Arguments go to libFuzzer: -max_total_time=180. An input that crashes it is written to the current folder.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
ROOT=$(cd "$(dirname "$0")/.." && pwd)
. "$ROOT/emsdk.config"
. "$ROOT/scripts/debian.sh"

codename=$(debian_codename) || die "only Debian 12 and 13 can provision clang with libFuzzer"
TOOLS=$CACHE/tools/fuzz-$LLVM_VERSION-$codename
cached "$TOOLS" unpack_host_packages {clang,lld,llvm}-"$LLVM_VERSION" libclang-{rt,common}-"$LLVM_VERSION"-dev \
  {libclang-cpp,libllvm}"$LLVM_VERSION"
LD_LIBRARY_PATH=$(library_path "$TOOLS")
export LD_LIBRARY_PATH PATH=$TOOLS/usr/lib/llvm-$LLVM_VERSION/bin:$PATH

SRC=$(cat "$ROOT/ts/engine/generated/sources.txt")
FLAGS=(-O1 -g -w -std=gnu11 -fsanitize=address -ffunction-sections -fdata-sections -D_GNU_SOURCE -DNO_GZIP
  -DGIT_EXPERIMENTAL_SHA256 -DGIT_DEPRECATE_HARD -DSHA1DC_NO_STANDARD_INCLUDES
  '-DSHA1DC_CUSTOM_INCLUDE_SHA1_C="git2_util.h"' '-DSHA1DC_CUSTOM_INCLUDE_UBC_CHECK_C="git2_util.h"'
  -I"$ROOT"/native/{.,features} -I"$SRC"/{libgit2/{include,src/libgit2,src/util,deps/xdiff},zlib,libdeflate})

# Only what the indexer calls. Its own code is what is under test, so hashing is left fast.
build_libraries() {
  clang "${FLAGS[@]}" -fno-sanitize=address -c "$SRC"/libgit2/src/util/hash/{builtin,collisiondetect,sha1dc/*,rfc6234/*}.c
  clang "${FLAGS[@]}" -c "$SRC"/libgit2/src/libgit2/{object,odb,oid}.c \
    "$SRC"/libgit2/src/util/{alloc,allocators/stdalloc,allocators/failalloc,errors,hash,pool,posix,pqueue,rand,str,tsort,util,vector,zstream}.c \
    "$SRC"/zlib/{adler32,crc32,deflate,inffast,inflate,inftrees,trees,zutil}.c
  mkdir libdeflate && cd libdeflate
  clang "${FLAGS[@]}" -O0 -c "$SRC"/libdeflate/lib/{adler32,crc32,{deflate,zlib}_{,de}compress,utils,*/cpu_features}.c
}
LIBRARIES=$CACHE/fuzz/$({ echo "$SRC" && declare -f build_libraries; } | sha256)
cached "$LIBRARIES" build_libraries

findings=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir -p emscripten "$CACHE/fuzz/corpus"
echo '#define EMSCRIPTEN_KEEPALIVE' >emscripten/em_macros.h
"$ROOT/node_modules/.bin/tsx" "$ROOT/scripts/generate-sha1-conditions.ts" "$SRC" >sha1_conditions.h
# The target comes first, so that its stand-ins win over the functions of the same names.
# libgit2's table of object types names parsers that are never called here.
clang "${FLAGS[@]}" -I. -fsanitize=fuzzer -fuse-ld=lld -no-pie -o fuzzer \
  -Wl,--gc-sections,--allow-multiple-definition -Wl,--defsym=git_{commit,tree,blob,tag}__{parse,parse_raw,free}=0 \
  "$ROOT"/native/{fuzz/indexer,fast/sha1_lanes,pack/{indexer,receive,resolve,install,format,id_table},odb/{objects,graph,graph_file}}.c \
  "$LIBRARIES"/{,libdeflate/}*.o
ASAN_SYMBOLIZER_PATH=$(command -v llvm-symbolizer) \
  ./fuzzer -max_len=512 -len_control=0 -artifact_prefix="$findings/" "$@" "$CACHE/fuzz/corpus"
