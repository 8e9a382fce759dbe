import { expect } from 'chai';
import type { DiffOptions } from 'libgit2-wasm';
import type { Pair } from './porcelain.ts';

/** Two commits, between which files change in every way that a patch can show. */
export const EVERY_CHANGE = String.raw`
  printf 'opaque -diff\nforced diff\nby-driver diff=blob\n' >.gitattributes; git config diff.blob.binary true; git config core.quotePath false
  { echo 'int first(void)'; seq -f '  a%g;' 12; printf 'caf\351 (void)\n'; seq -f '  b%g;' 12; printf '\nif (x) {\n  y;\n}\n\nend\n'; } >code.c
  seq 40 >old.txt; seq 100 140 >same.txt; printf 'a\nb' >unended; printf 'a\r\nb\r\n' >crlf; printf '\357\273\277a\n' >bom
  printf 'caf\351\n' >latin1; { printf '\0'; seq 500; } >big.bin; printf '\0a' | tee small.bin gone.bin >forced; ln -s a link; touch gone-empty
  mkdir dir; for f in mode mode-edit to-link gone opaque by-driver spaces dir/x file 'sp ace' 'q"uo\te' é $'e\314\201' $'t\tab' '[id]*'; do echo "$f" >"$f"; done
  git add .; git update-index --add --cacheinfo "160000,$(printf %040d 1),sub"; mkdir sub; git commit -qm one
  sed -i 's/a9/A9/; s/b9/B9/; s/^if/if (w) {\n  v;\n}\n\nif/' code.c; mv old.txt moved.txt; echo 41 >>moved.txt; mv same.txt 'ré named'
  printf 'a\nb\nc' >unended; printf 'a\r\nc\r\n' >crlf; printf '\357\273\277b\n' >bom; printf 'th\351\n' >>latin1; ln -sf b link; chmod +x mode mode-edit
  rm -r gone gone.bin gone-empty to-link dir file; ln -s x to-link; touch new-empty; printf '\0new' >new.bin; echo ' spaces ' >spaces
  mkdir file; echo in >file/y; echo now >dir; echo 2 >'sp ace2'
  for f in big.bin small.bin forced mode-edit opaque by-driver 'sp ace' 'q"uo\te' é $'e\314\201' $'t\tab' '[id]*'; do echo more >>"$f"; done
  git add .; git update-index --cacheinfo "160000,$(printf %040d 2),sub"; git commit -qm two`;

export async function expectPatches({ repo, sh }: Pair, cases: [string, DiffOptions][]) {
  const expected = await sh(cases.map(([flags]) => `git --no-optional-locks diff ${flags}; printf '\\1'`).join('\n'));
  for (const [at, [flags, options]] of cases.entries())
    expect((await repo.diff(options)).patch, flags).to.equal(expected.split('\x01')[at]);
}
