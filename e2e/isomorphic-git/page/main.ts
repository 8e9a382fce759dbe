import LightningFS from '@isomorphic-git/lightning-fs';
import { Buffer } from 'buffer';
import theirs from 'isomorphic-git';
import theirHttp from 'isomorphic-git/http/web';
import ours from 'libgit2-wasm/isomorphic-git';
import ourHttp from 'libgit2-wasm/isomorphic-git/http/web';
import { play } from '../player.ts';

const fs = new LightningFS('both');
let runs = 0;

function run(scenario: string, turns: number[], url: string) {
  // Only the published package needs it.
  Object.assign(globalThis, { Buffer: turns.includes(0) ? Buffer : undefined });
  const libraries = [
    { git: theirs, http: theirHttp },
    { git: ours, http: ourHttp },
  ];
  const players = turns.map((at) => libraries[at]!);
  return play(scenario, players, { fs, dir: `/run${runs++}`, url });
}

Object.assign(globalThis, { run });
