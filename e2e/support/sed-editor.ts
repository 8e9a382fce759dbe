import { execFileSync } from 'node:child_process';

/** Ours gets the same editor as git: a line `editor SCRIPT` has it run sed. */
export const EDITOR = `editor() { echo "$1" >"$HOME/edit.sed"; export GIT_EDITOR="sed -i -f $HOME/edit.sed"; }`;
export const edit = ({ path, text }: { path: string; text: string }) =>
  execFileSync('sed', ['-f', path.replace(/repo\/\.git.*/, 'home/edit.sed')], { input: text, encoding: 'utf8' });
