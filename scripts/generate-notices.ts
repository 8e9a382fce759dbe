// Says what the wasm was built from, and collects the licence notices of everything in it, from those very sources.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const [output, sources, emscripten, ...tarballs] = process.argv.slice(2);
const read = (path: string): string => readFileSync(path, 'utf8');

function find(path: string, pattern: RegExp): string {
  const found = pattern.exec(read(path));
  if (!found) throw new Error(`${path} has no ${pattern} any more; see where its notice or version has gone`);
  return found[1] ?? found[0];
}

/** For code in libgit2 whose notice is only in a comment: the one that names this holder. */
function commentNaming(holder: string, path: string): string {
  return find(`${sources}/libgit2/${path}`, new RegExp(`/\\*(?:(?!\\*/)[^])*${holder}[^]*?\\*/`));
}

/** emsdk has a LICENSE. Debian's package has its text in a file that covers Emscripten's tests and ports too. */
function emscriptenLicence(): string {
  if (existsSync(`${emscripten}/LICENSE`)) return read(`${emscripten}/LICENSE`);
  const copyright = `${emscripten}/../doc/emscripten/copyright`;
  const holders = find(copyright, /^Files:\s+\*\n(Copyright:[^]*?)\nLicense:/m);
  return `${holders}\n\n${find(copyright, /\n\nLicense: Expat\n([^]*?)\n\n/).replace(/^ \.?/gm, '')}`;
}

/** Read from what was built, which is not what emsdk.config pins if Debian has dropped that release. */
function describeSource([name, header]: [string, string], at: number): string {
  const version = find(`${sources}/${name}/${header}`, /define (?:LIBGIT2|ZLIB|LIBDEFLATE)_VERSION\w*\s+"(.*)"/);
  return `  ${name} ${version}\n    SHA-256 ${createHash('sha256').update(readFileSync(tarballs[at]!)).digest('hex')}`;
}

function describePatch(name: string): string {
  const text = read(`native/patches/${name}`);
  const paths = Array.from(text.matchAll(/^\+\+\+ b\/(.*)/gm), ([, path]) => path!);
  const licences = paths.map((path) => (path.startsWith('deps/xdiff/') ? 'LGPL-2.1-or-later' : "libgit2's licence"));
  return `  ${name}\n    changes ${paths.join(', ')}; under ${[...new Set(licences)].join(' and ')}`;
}

const VERSION_HEADERS: Record<string, string> = {
  libgit2: 'include/git2/version.h',
  zlib: 'zlib.h',
  libdeflate: 'libdeflate.h',
};

const summary: string = `The .wasm files are built from this project's own code and from these sources. Each checksum is that of the
.orig tarball of Debian's source package of that name.

${Object.entries(VERSION_HEADERS).map(describeSource).join('\n')}

The C library and the code that loads the binary are those of Emscripten ${find(`${emscripten}/emscripten-version.txt`, /[\d.]+/)}.

libgit2 is changed by these patches, which this package has in native/patches. Each is under the licence of the
files that it changes. To apply them, run \`git apply\` on each, in this order, in libgit2's folder.

${readdirSync('native/patches').sort().map(describePatch).join('\n')}

This product includes software developed by Rich Salz.`;

const notices: Record<string, string> = {
  'What this package is made of': summary,
  'libgit2-wasm': read('LICENSE'),
  'libgit2, with the notices of sha1dc, RFC 6234, wildmatch and other code that it bundles': read(
    `${sources}/libgit2/COPYING`,
  ),
  "xdiff, in libgit2 (the LGPL's text is among libgit2's notices above)": commentNaming(
    'Libenzi',
    'deps/xdiff/xdiff.h',
  ),
  "xdiff's histogram algorithm": commentNaming('Google', 'deps/xdiff/xhistogram.c'),
  'SHA-1 collision detection, in libgit2': commentNaming('Stevens', 'src/util/hash/sha1dc/sha1.c'),
  'khash, in libgit2': commentNaming('Attractive Chaos', 'src/util/hashmap.h'),
  'utf8proc, in libgit2': commentNaming('Public Software Group', 'src/util/utf8.c'),
  'Timsort, in libgit2': commentNaming('Swenson', 'src/util/tsort.c'),
  'bsearch, in libgit2': commentNaming('Regents', 'src/util/util.c'),
  zlib: read(`${sources}/zlib/LICENSE`),
  libdeflate: read(`${sources}/libdeflate/COPYING`),
  musl: read(`${emscripten}/system/lib/libc/musl/COPYRIGHT`),
  Emscripten: emscriptenLicence(),
  'dlmalloc, in Emscripten': find(`${emscripten}/system/lib/dlmalloc.c`, / This is a version \(aka dlmalloc\)[^]*?edu/),
  'compiler-rt, in Emscripten': find(
    `${emscripten}/system/lib/compiler-rt/lib/builtins/multi3.c`,
    /\/\/ Part of the LLVM Project[^]*?SPDX.*/,
  ),
};

const rule: string = '='.repeat(80);
const sections: string[] = Object.entries(notices).map(([name, text]) => `${rule}\n${name}\n${rule}\n\n${text}\n`);
writeFileSync(`${output}/NOTICES.txt`, sections.join('\n'));
