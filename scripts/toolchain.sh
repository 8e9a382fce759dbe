# shellcheck shell=bash
# Finds or provisions Emscripten. use_toolchain puts emcc and emar on PATH and sets WASM_OPT.

unpack_llvm() {
  local home=$1 tool
  local packages=("clang-$LLVM_VERSION" "lld-$LLVM_VERSION" "llvm-$LLVM_VERSION")
  # Named so that they land in this tree even where the host has them: clang finds them by relative path.
  packages+=("libclang-common-$LLVM_VERSION-dev" "libclang-cpp$LLVM_VERSION" "libllvm$LLVM_VERSION")
  unpack_host_packages "${packages[@]}" python3
  for tool in clang clang++ wasm-ld llvm-ar llvm-ranlib llvm-nm llvm-objcopy llvm-strip; do
    write_launcher "launchers/$tool" \
      "LD_LIBRARY_PATH='$(library_path "$home")' exec '$home/usr/lib/llvm-$LLVM_VERSION/bin/$tool' \"\$@\""
  done
  if ! python3 -c 'import json' 2>/dev/null; then
    write_launcher launchers/python3 "LD_LIBRARY_PATH='$(library_path "$home")' exec '$home/usr/bin/python3' \"\$@\""
  fi
}

# Binaryen needs a newer libc than Debian 12 has, so it runs through the loader unpacked beside it.
unpack_binaryen() {
  local home=$1 loader tool
  update_lists "$EMSCRIPTEN_SUITE"
  private_apt "$EMSCRIPTEN_SUITE" apt-get download binaryen libc6 libstdc++6 libgcc-s1 >&2
  [[ $(dpkg-deb -f binaryen_*.deb Version) == "$BINARYEN_VERSION"-* ]] ||
    die "Debian $EMSCRIPTEN_SUITE no longer offers Binaryen $BINARYEN_VERSION"
  unpack_debs ./*.deb
  loader=$(echo usr/lib/*-linux-gnu/ld-linux*.so.*)
  for tool in usr/bin/wasm*; do
    write_launcher "launchers/bin/${tool##*/}" \
      "exec '$home/$loader' --library-path '$(library_path "$home")' '$home/$tool' \"\$@\""
  done
}

unpack_emscripten() {
  update_lists "$EMSCRIPTEN_SUITE"
  private_apt "$EMSCRIPTEN_SUITE" apt-get download "emscripten=$EMSCRIPTEN_DEB_VERSION" node-acorn >&2
  [ "$(sha256 <"$(echo emscripten_*.deb)")" = "$EMSCRIPTEN_DEB_SHA256" ] ||
    die "the emscripten package does not match the checksum in emsdk.config"
  unpack_debs ./*.deb
  # Emscripten imports acorn as an ES module, which only a node_modules folder above it can satisfy.
  ln -s nodejs usr/share/node_modules
}

provision_toolchain() {
  local codename
  codename=$(debian_codename) || die "Emscripten $EMSCRIPTEN_VERSION is not on PATH, and only Debian 12 and 13 can provision it.
Install emsdk (https://emscripten.org/docs/getting_started/downloads.html), then run:
  emsdk install $EMSCRIPTEN_VERSION && emsdk activate $EMSCRIPTEN_VERSION && source emsdk_env.sh"

  local llvm=$CACHE/tools/llvm-$LLVM_VERSION-$codename
  local binaryen=$CACHE/tools/binaryen-$BINARYEN_VERSION
  local emscripten=$CACHE/tools/emscripten-$EMSCRIPTEN_VERSION
  cached "$llvm" unpack_llvm "$llvm"
  cached "$binaryen" unpack_binaryen "$binaryen"
  cached "$emscripten" unpack_emscripten

  export EM_CONFIG=$emscripten/config-$codename
  cat >"$EM_CONFIG.$$" <<CONFIG
LLVM_ROOT = '$llvm/launchers'
BINARYEN_ROOT = '$binaryen/launchers'
NODE_JS = '$(command -v node)'
CACHE = '$emscripten/usr/share/emscripten/cache'
FROZEN_CACHE = True
CONFIG
  mv "$EM_CONFIG.$$" "$EM_CONFIG"
  # By its real path: a version manager's shim would add its start-up time to every file compiled.
  EMSDK_PYTHON=$llvm/launchers/python3
  [ -x "$EMSDK_PYTHON" ] || EMSDK_PYTHON=$(python3 -c 'import sys; print(sys.executable)')
  export EMSDK_PYTHON
  PATH=$emscripten/usr/share/emscripten:$PATH
}

use_toolchain() {
  if [[ $(emcc -dumpversion 2>/dev/null) != "$EMSCRIPTEN_VERSION"* ]]; then provision_toolchain; fi
  # shellcheck disable=SC2034 # read by wasm-build.sh
  WASM_OPT=$(em-config BINARYEN_ROOT)/bin/wasm-opt
}
