// The LFS server of an SSH remote. The command git-lfs-authenticate tells its URL, and gives headers that log in there.

import { GitError, hasCode } from '../errors.ts';
import { decodeText } from '../text.ts';
import { LfsServer, type LfsObject, type LfsOptions, type LfsStore } from './lfs.ts';
import { Channel } from './stream.ts';
import { redactUrl } from './url.ts';

const MAX_ANSWER_BYTES: number = 1 << 16;
/** What shells and Gerrit say of a command that they lack. */
const NO_COMMAND: RegExp = /status 127|git-lfs-authenticate: (command )?not found/;

async function logIn(url: string, usual: string, operation: string, options: LfsOptions): Promise<LfsStore> {
  const channel = new Channel(url, 'git-lfs-authenticate', options, operation);
  const answer = await channel
    .listen()
    .peek(MAX_ANSWER_BYTES)
    .finally(() => channel.close());
  try {
    const { href, header } = JSON.parse(decodeText(Uint8Array.from(answer, (byte) => byte.charCodeAt(0)))) as {
      href?: string;
      header?: Record<string, string>;
    };
    const headers = Object.fromEntries(new Headers(header ?? {}));
    return new LfsServer(href || usual, {
      ...options,
      headers,
      ...(headers['authorization'] && { onAuth: undefined }),
    });
  } catch {
    // The answer is not quoted, since it may hold a token.
    throw new GitError('protocol', `git-lfs-authenticate gave no HTTP URL and headers for ${redactUrl(url)}`);
  }
}

/** `usual` is where the server is looked for if the host does not say. */
export function lfsOverSsh(url: string, usual: string, options: LfsOptions): LfsStore {
  async function run(
    operation: string,
    work: (store: LfsStore, moved: Set<LfsObject>) => Promise<void>,
  ): Promise<void> {
    for (const moved = new Set<LfsObject>(); ;) {
      const before = moved.size;
      let note = '';
      const store = await logIn(url, usual, operation, options).catch((error: unknown) => {
        if (!(error instanceof GitError) || !NO_COMMAND.test(error.message)) throw error;
        note = '. The SSH server has no git-lfs-authenticate; if the LFS server is elsewhere, set lfs.url';
        return new LfsServer(usual, options);
      });
      try {
        return await work(store, moved);
      } catch (error) {
        if (error instanceof GitError && error !== options.signal?.reason) error.message += note;
        // A login that served some objects and then no more has lapsed.
        if (note || !hasCode(error, 'auth') || moved.size === before) throw error;
      }
    }
  }
  return {
    download: (objects, take) =>
      run('download', (store, moved) =>
        store.download(
          objects.filter((object) => !moved.has(object)),
          (object, fill) => take(object, async (intake) => void (await fill(intake), moved.add(object))),
        ),
      ),
    upload: (objects, read, ref) =>
      run('upload', (store, moved) => store.upload(objects, (object) => (moved.add(object), read(object)), ref)),
  };
}
