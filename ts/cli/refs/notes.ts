import type { Oid } from '../../index.ts';
import { decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, group, type Command } from '../core/command.ts';
import { editText } from '../core/editor.ts';
import { failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { list, text, toggle, type Flag } from '../core/flags.ts';
import { expectOperands, type Operands } from '../core/parse.ts';
import { tryResolve } from '../core/revisions.ts';
import { commented, commentMark } from '../status/style.ts';
import { cleanMessage } from '../worktree/message.ts';

const refFlag: { ref: Flag<string | undefined> } = { ref: text('--ref <ref>', 'Use the notes in this ref') };
const forceFlag: { force: Flag<boolean | undefined> } = {
  force: toggle('-f --force', 'Replace the note that is there'),
};

function notesRef({ env, config }: Call, typed: string | undefined): string {
  const own = typed?.replace(/^((refs\/)?notes\/)?/, 'refs/notes/');
  return own ?? env['GIT_NOTES_REF'] ?? config.get('core.notesRef') ?? 'refs/notes/commits';
}

interface Place {
  ref: string;
  target: Oid;
  old: string | null;
}

async function placeOf(call: Call, typedRef: string | undefined, typed: string = 'HEAD'): Promise<Place> {
  const [ref, target] = [notesRef(call, typedRef), await tryResolve(call, typed)];
  if (!ref.startsWith('refs/notes/')) throw fatal(`'${ref}' is outside of refs/notes/`);
  if (/[\^:]|@\{/.test(ref)) throw unsupported('a revision in place of a notes ref');
  if (!target) throw fatal(`failed to resolve '${typed}' as a valid ref.`);
  return { ref, target, old: await call.repo.notes.read(target, { ref }) };
}

/** An empty text removes the note. */
async function store({ repo }: Call, { ref, target, old }: Place, note: string, verb: string): Promise<void> {
  const commitMessage = `Notes ${note ? 'added' : 'removed'} by 'git notes ${verb}'`;
  if (note && note !== old) await repo.notes.create(target, note, { ref, commitMessage, force: true });
  else if (!note && old !== null) await repo.notes.delete(target, { ref, commitMessage });
}

/** Undefined if no flag gives any. */
async function givenText(call: Call, { inOrder }: Operands): Promise<string | undefined> {
  const parts: string[] = [];
  for (const { key, text: value = '' } of inOrder) {
    if (key === 'messages') parts.push(value);
    else if (key === 'files') parts.push(await call.readText(value));
    else if (key === 'reused') parts.push(decodeText((await call.repo.objects.read(`${value}^{blob}`)).data));
  }
  return parts.length ? cleanMessage(parts.join('\n\n'), 'whitespace', '') : undefined;
}

function writing(verb: 'add' | 'append' | 'edit', summary: string): Command {
  return command({
    summary,
    usage: '[<flags>] [<object>]',
    flags: {
      messages: list('-m --message <text>', 'The text; several become paragraphs'),
      files: list('-F --file <file>', 'Read the text from this file, or with - from standard input'),
      reused: list('-C --reuse-message <blob>', 'Take the text of this blob'),
      edit: toggle('-e --edit', 'Edit the text'),
      ...(verb === 'add' && forceFlag),
      ...refFlag,
    },
    async run(call, { ref, edit, force }, operands) {
      expectOperands(operands.all, 0, 1);
      const place = await placeOf(call, ref, operands.all[0]);
      const given = await givenText(call, operands);
      const isTaken = verb === 'add' && place.old !== null && !force;
      if (isTaken && given !== undefined) throw failure(`${place.target} has a note already; -f replaces it`);
      let note = given ?? (verb === 'append' ? '' : (place.old ?? ''));
      if (edit || given === undefined) {
        const mark = commentMark(call);
        const draft = `${note}\n${commented(mark, `Write the note for ${place.target} above.`)}\n`;
        note = cleanMessage(
          await editText(call, 'NOTES_EDITMSG', draft, 'pass the text with -m or -F', 128),
          'strip',
          mark,
        );
      }
      if (verb === 'append') note = [place.old, note].filter(Boolean).join('\n');
      await store(call, place, note, isTaken ? 'edit' : verb);
    },
  });
}

const listNotes: Command = command({
  summary: 'List, add or remove notes about objects',
  usage: '[--ref <ref>] [list [<object>]]',
  flags: refFlag,
  async run(call, flags, { all }) {
    expectOperands(all, 0, 1);
    const place = all[0] === undefined ? undefined : await placeOf(call, flags.ref, all[0]);
    if (place?.old === null) throw failure(`no note found for object ${place.target}.`);
    for (const { id, target } of await call.repo.notes.list({ ref: notesRef(call, flags.ref) }))
      if (!place || place.target === target) call.out.line(place ? id : `${id} ${target}`);
  },
});

export const notes: Command = group({
  leading: refFlag,
  otherwise: command({
    summary: listNotes.summary,
    usage: '[--ref <ref>] [<subcommand>]',
    flags: refFlag,
    async run(call, { ref }, { all }) {
      if (all.length) throw misuse(`'${all[0]}' is unknown, or not supported by this git`);
      return listNotes.execute(call, 'notes', ref === undefined ? [] : ['--ref', ref]);
    },
  }),
  subcommands: {
    list: { ...listNotes, summary: 'List the notes, with the objects that they are about' },
    show: command({
      summary: "Print an object's note",
      usage: '[<object>]',
      flags: refFlag,
      async run(call, { ref }, { all }) {
        expectOperands(all, 0, 1);
        const { target, old } = await placeOf(call, ref, all[0]);
        if (old === null) throw failure(`no note found for object ${target}.`);
        call.out.write(old);
      },
    }),
    add: writing('add', 'Give an object a note'),
    append: writing('append', "Add a paragraph to an object's note"),
    edit: writing('edit', "Edit an object's note"),
    copy: command({
      summary: "Give an object another's note",
      usage: '[-f] <from> [<to>]',
      flags: { ...forceFlag, ...refFlag },
      async run(call, { ref, force }, { all }) {
        expectOperands(all, 1, 2);
        const [from, to] = [await placeOf(call, ref, all[0]), await placeOf(call, ref, all[1])];
        if (to.old !== null && !force) throw failure(`${to.target} has a note already; -f replaces it`);
        if (from.old === null) throw failure(`${from.target} has no note to copy`);
        await store(call, to, from.old, 'copy');
      },
    }),
    remove: command({
      summary: "Remove an object's note",
      usage: '[--ignore-missing] [<object>]',
      flags: { ignoreMissing: toggle('--ignore-missing', 'Do not fail if there is none'), ...refFlag },
      async run(call, { ref, ignoreMissing }, { all }) {
        if (all.length > 1) throw unsupported('removing several notes at once');
        const place = await placeOf(call, ref, all[0]);
        if (place.old === null && !ignoreMissing) throw failure(`Object ${all[0] ?? 'HEAD'} has no note`);
        await store(call, place, '', 'remove');
      },
    }),
    'get-ref': command({
      summary: 'Print the ref that has the notes',
      usage: '',
      flags: refFlag,
      async run(call, { ref }, { all }) {
        expectOperands(all, 0);
        call.out.line(notesRef(call, ref));
      },
    }),
  },
});
