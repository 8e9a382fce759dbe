import { isRefName } from '../../ref-name.ts';
import { command, type Command } from '../core/command.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { branchName, checkBranchName } from '../refs/new-branch.ts';

export const checkRefFormat: Command = command({
  summary: 'Exit with 0 if a ref may have this name',
  usage: '[<flags>] <name>',
  needs: 'nothing',
  flags: {
    branch: toggle('--branch', "Check and print a branch's short name"),
    normalize: toggle('--normalize --print', 'Drop needless slashes, and print the name'),
    oneLevel: toggle('--allow-onelevel', 'Allow a name without a slash'),
    pattern: toggle('--refspec-pattern', 'Allow one *'),
  },
  async run(call, { branch, normalize, oneLevel, pattern }, { all }) {
    expectOperands(all, 1);
    const typed = all[0]!;
    if (branch) {
      const short = call.inRepository ? await branchName(call, typed) : typed;
      checkBranchName(short);
      return call.out.line(short);
    }
    const name = normalize ? typed.replace(/(?<=^|\/)\/+/g, '') : typed;
    if (
      name === '@' ||
      !(oneLevel || name.includes('/')) ||
      !isRefName(`refs/${pattern ? name.replace('*', 'x') : name}`)
    )
      return 1;
    return normalize ? call.out.line(name) : 0;
  },
});
