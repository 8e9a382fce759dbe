// isomorphic-git on LightningFS.

import LightningFS from '@isomorphic-git/lightning-fs';
import { Buffer } from 'buffer';
import git from 'isomorphic-git';
import http from 'isomorphic-git/http/web';
import { AUTHOR, timeCommit, type Report } from './report.ts';

// isomorphic-git expects Node's.
Object.assign(window, { Buffer });

export async function clone(url: string, dir: string): Promise<Report> {
  const began = performance.now();
  const fs = new LightningFS('peer');
  await git.clone({ fs, http, dir, url });
  await fs.promises.flush();
  return { milliseconds: performance.now() - began, head: await git.resolveRef({ fs, dir, ref: 'HEAD' }) };
}

/** Only the status is timed, on a file system that is open already. */
export async function status(dir: string): Promise<Report> {
  const fs = new LightningFS('peer');
  const head = await git.resolveRef({ fs, dir, ref: 'HEAD' });
  const began = performance.now();
  const rows = await git.statusMatrix({ fs, dir });
  if (!rows.length) throw new Error('isomorphic-git found no files');
  return { milliseconds: performance.now() - began, head };
}

export function commitOneFile(dir: string): Promise<Report> {
  const fs = new LightningFS('peer');
  const repo = { fs, dir, cache: {} };
  return timeCommit(
    async (filepath, text) => {
      await fs.promises.writeFile(`${dir}/${filepath}`, text);
      await git.add({ ...repo, filepath });
      await git.commit({ ...repo, message: text, author: AUTHOR });
      await fs.promises.flush();
    },
    async (filepath) =>
      (await git.readBlob({ ...repo, filepath, oid: await git.resolveRef({ ...repo, ref: 'HEAD' }) })).blob,
  );
}
