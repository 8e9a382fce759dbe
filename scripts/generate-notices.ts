// Collects the licence notices of everything linked into the wasm, from the sources that were built.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const [output, sources, emscripten] = process.argv.slice(2);
const read = (path: string): string => readFileSync(path, 'utf8');

/** The comment at the top of a source file, for code whose only notice is there. */
function leadingComment(path: string): string {
  return /\/\*[^]*?\*\//.exec(read(path))![0];
}

/** emsdk has a LICENSE; Debian's package moves the text into its copyright file. */
function emscriptenLicence(): string {
  return read([`${emscripten}/LICENSE`, `${emscripten}/../doc/emscripten/copyright`].find((path) => existsSync(path))!);
}

const notices: Record<string, string> = {
  'libgit2-wasm': read('LICENSE'),
  'libgit2, changed by the patches in native/patches, and the code it bundles': read(`${sources}/libgit2/COPYING`),
  'LibXDiff, in libgit2': leadingComment(`${sources}/libgit2/deps/xdiff/xdiff.h`),
  'SHA-1 collision detection, in libgit2': leadingComment(`${sources}/libgit2/src/util/hash/sha1dc/sha1.c`),
  zlib: read(`${sources}/zlib/LICENSE`),
  libdeflate: read(`${sources}/libdeflate/COPYING`),
  musl: read(`${emscripten}/system/lib/libc/musl/COPYRIGHT`),
  'Emscripten, with compiler-rt and dlmalloc': emscriptenLicence(),
};

const rule: string = '='.repeat(80);
const sections: string[] = Object.entries(notices).map(([name, text]) => `${rule}\n${name}\n${rule}\n\n${text}\n`);
writeFileSync(`${output}/NOTICES.txt`, sections.join('\n'));
