import { command, type Command } from '../core/command.ts';
import { misuse } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { fromRoot, quotePath } from '../core/paths.ts';

export const checkAttr: Command = command({
  summary: 'Print the attributes of paths',
  usage: '[<flags>] (-a | <attribute>...) [--] <path>...',
  flags: {
    every: toggle('-a --all', 'Print all that are specified'),
    stdin: toggle('--stdin', 'Read the paths from standard input'),
    nul: toggle('-z', 'End each path and each field with NUL'),
  },
  async run(call, { every, stdin, nul }, { all, before, after }) {
    const names = after || (stdin && !every) ? before : all.slice(0, every ? 0 : 1);
    const paths = all.slice(names.length);
    if (!every === !names.length) throw misuse('name attributes, or give --all');
    if (!stdin === !paths.length) throw misuse('name paths, or give --stdin');
    for await (const path of stdin ? call.inputLines(nul ? '\0' : '\n') : paths) {
      const attributes = await call.repo.attributes(fromRoot(call, path));
      for (const name of every ? Object.keys(attributes) : names) {
        const value = Object.hasOwn(attributes, name) ? attributes[name]! : 'unspecified';
        const shown = typeof value === 'string' ? value : value ? 'set' : 'unset';
        call.out.write(nul ? `${path}\0${name}\0${shown}\0` : `${quotePath(call, path)}: ${name}: ${shown}\n`);
      }
    }
  },
});
