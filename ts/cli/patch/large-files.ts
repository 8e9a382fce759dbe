import type { Call } from '../core/call.ts';
import { typeAt } from '../core/paths.ts';

/** A diff has only the pointer of a file in LFS. Before that patch is stored anywhere, the contents must be. */
export async function storeIfInLfs(call: Call, path: string): Promise<void> {
  const { git, repo, signal } = call;
  if ((await repo.attributes(path))['filter'] !== 'lfs' || (await typeAt(call, path)) !== 'file') return;
  await repo.objects.write('blob', await git.fs.readFile(`${repo.dir}/${path}`), { path, signal });
}
