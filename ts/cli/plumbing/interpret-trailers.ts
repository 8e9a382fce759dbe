import { command, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { trailerFormat } from '../format/trailers.ts';

export const interpretTrailers: Command = command({
  summary: "Print the trailers of a message, such as 'Signed-off-by'",
  usage: '--parse [--no-divider] [<file>...]',
  needs: 'nothing',
  flags: {
    parse: toggle('--parse', 'Print each on one line; this flag is needed'),
    noDivider: toggle('--no-divider', 'Do not take a line of --- for the end of the message'),
  },
  async run(call, { parse, noDivider }, { all }) {
    if (!parse) throw unsupported('interpret-trailers without --parse');
    const format = trailerFormat(call, 'only,unfold')!;
    for (const file of all.length ? all : ['-']) {
      const text = await call.readText(file);
      // Unlike in a commit, an empty first line counts as the subject.
      call.out.write(format((noDivider ? text : text.replace(/^---\s[^]*/m, '')).replace(/^\n/, '.\n\n')));
    }
  },
});
