import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';

/** Fails if git would show one of these files through a program, which we cannot run. */
export async function refuseTextconv(call: Call, paths: readonly string[]): Promise<void> {
  if (!call.config.entries.some(({ key }) => /^diff\..+\.textconv$/.test(key))) return;
  for (const path of paths) {
    const key = `diff.${(await call.repo.attributes(path))['diff']}.textconv`;
    if (call.config.get(key)) throw unsupported(`showing '${path}' through ${key}`);
  }
}
