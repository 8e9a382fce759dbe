import { GitError, type Oid, type RefEdit } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { unquotePath } from '../core/pathspec-file.ts';
import { tryResolve } from '../core/revisions.ts';
import { readRef } from './new-branch.ts';

/** How many values follow the ref's name in each line of `--stdin`. */
const VALUES: Readonly<Record<string, number>> = { update: 2, create: 1, delete: 1, verify: 1 };

/** Git also takes other names, which may be those of the git directory's own files. */
export function checkWritable(name: string): string {
  if (!/^(refs\/|([A-Z_]+_)?HEAD$)/.test(name)) throw unsupported(`the name '${name}', which is outside refs/,`);
  return name;
}

/** Null for zeros or nothing, which stand for no ref. */
async function idOf(call: Call, typed: string): Promise<Oid | null> {
  const id = /^(0{40}|0{64}|)$/.test(typed) ? null : await tryResolve(call, typed);
  if (id === undefined) throw fatal(`${typed}: not a valid SHA1`);
  return id;
}

async function editOf(call: Call, edit: RefEdit, value: string | undefined, old: string | undefined): Promise<RefEdit> {
  const expected = old === undefined ? undefined : await idOf(call, old);
  const id = value === undefined ? undefined : await idOf(call, value);
  let name = checkWritable(edit.name);
  // The library deletes a symbolic ref itself, and git the ref behind it.
  for (
    let next: string | null | undefined = name;
    id === null && edit.follow && next;
    next = (await readRef(call, next))?.target
  )
    name = next;
  return { ...edit, name, value: id, expected };
}

async function editOfLine(
  call: Call,
  verb: string,
  edit: RefEdit,
  [first, second]: (string | undefined)[],
): Promise<RefEdit> {
  if (verb === 'verify') return editOf(call, edit, undefined, first ?? '');
  if (verb === 'update' && first === undefined) throw fatal(`update ${edit.name}: the new value is missing`);
  if (verb === 'update') return editOf(call, edit, first, second);
  const isZero = (first !== undefined || verb === 'create') && !(await idOf(call, first ?? ''));
  if (isZero) throw fatal(`${verb} ${edit.name}: the value cannot be zero`);
  return verb === 'create' ? editOf(call, edit, first, '') : editOf(call, edit, '', first);
}

async function runInput(call: Call, shared: Omit<RefEdit, 'name'>, endsInNul: boolean): Promise<void> {
  const lines = call.inputLines(endsInNul ? '\0' : '\n')[Symbol.asyncIterator]();
  let [edits, isExplicit, follow]: [RefEdit[], boolean, boolean | undefined] = [[], false, shared.follow];
  for (let next = await lines.next(); !next.done; next = await lines.next()) {
    const line = next.value;
    const words = line.match(/(?<=^| )("(\\.|[^"\\])*"|[^ ]*)/g)!.map(unquotePath);
    const [verb = '', name, ...values]: (string | undefined)[] = words;
    if (/^(start|commit|abort)$/.test(line)) {
      if (line === 'commit') await call.repo.refs.transaction(edits);
      if (line !== 'start') edits = [];
      isExplicit = line === 'start';
      call.out.line(`${line}: ok`);
    } else if (line === 'option no-deref') {
      follow = false;
    } else if (Object.hasOwn(VALUES, verb)) {
      if (!name || values.length > (endsInNul ? 0 : VALUES[verb]!)) throw fatal(`this line is malformed: ${line}`);
      while (endsInNul && values.length < VALUES[verb]!) {
        const { done, value } = await lines.next();
        if (done) throw fatal(`${line}: the input ends too early`);
        values.push(value || (verb === 'update' && !values.length ? '' : undefined));
      }
      edits.push(await editOfLine(call, verb, { ...shared, name, follow }, values));
      follow = shared.follow;
    } else {
      throw /^(prepare$|symref-)/.test(verb) ? unsupported(`the command '${verb}'`) : fatal(`unknown command: ${line}`);
    }
  }
  if (!isExplicit) await call.repo.refs.transaction(edits);
}

export const updateRef: Command = command({
  summary: 'Set or delete refs by their full names',
  usage: '[<flags>] <ref> <new> [<old>]\n[<flags>] -d <ref> [<old>]\n[<flags>] --stdin [-z]',
  flags: {
    message: text('-m <reason>', 'The message for the reflog'),
    deletes: toggle('-d', 'Delete the ref'),
    noDeref: toggle('--no-deref', 'Change a symbolic ref itself, and not the ref that it points to'),
    stdin: toggle('--stdin', 'Read update, create, delete and verify lines, and carry out all or none'),
    nul: toggle('-z', 'Their fields end in NUL'),
  },
  async run(call, { message, deletes, noDeref, stdin, nul }, { all }) {
    if (message === '') throw fatal('the message for the reflog is empty');
    const shared = { message, follow: !noDeref };
    if (stdin ? deletes || all.length : nul) throw misuse('--stdin takes no arguments, and -z needs --stdin');
    if (stdin) return runInput(call, shared, !!nul);
    expectOperands(all, deletes ? 1 : 2, deletes ? 2 : 3);
    const [name = '', second, third] = all;
    if (!deletes && !second) throw fatal('the new value is empty');
    const edit = await editOf(call, { ...shared, name }, deletes ? '' : second, deletes ? second : third);
    if (!deletes) return call.repo.refs.transaction([edit]);
    return call.repo.refs.transaction([{ ...edit, expected: edit.expected ?? undefined }]).catch((error: unknown) => {
      throw error instanceof GitError ? failure(error.message) : error;
    });
  },
});
