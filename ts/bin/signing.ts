// Signing with the user's gpg, gpgsm or ssh-keygen, as `gpg.format` chooses.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { SignRequest } from '../cli.ts';
import { decodeText } from '../text.ts';
import { expandHome, Refusal, setting, type Session } from './host.ts';
import { quoted, runProgram } from './programs.ts';

const PROGRAMS: Readonly<Record<string, string>> = { openpgp: 'gpg', x509: 'gpgsm', ssh: 'ssh-keygen' };

async function signWith(
  session: Session,
  program: string,
  args: readonly string[],
  input: Uint8Array,
): Promise<string> {
  const { status, data } = await runProgram(session, quoted(expandHome(session.env, program)), args, {
    input,
    output: 'returned',
  });
  const signature = decodeText(data).replaceAll('\r', '');
  if (status !== 0 || !signature.startsWith('-----BEGIN '))
    throw new Refusal(128, `fatal: ${program} failed to sign the data`);
  return signature;
}

async function signWithSsh(session: Session, program: string, { payload, key }: SignRequest): Promise<string> {
  if (!key) throw new Refusal(128, 'fatal: signing with SSH needs user.signingKey');
  const args = ['-Y', 'sign', '-q', '-n', 'git', '-f'];
  if (!/^(key::|ssh-)/.test(key)) return signWith(session, program, [...args, expandHome(session.env, key)], payload);
  // It is a public key, whose private half the agent has.
  const folder = mkdtempSync(`${tmpdir()}/libgit2-wasm-key-`);
  try {
    writeFileSync(`${folder}/key`, key.replace(/^key::/, ''));
    return await signWith(session, program, [...args, `${folder}/key`, '-U'], payload);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function sign(session: Session, request: SignRequest): Promise<string> {
  const { config } = session.current;
  const format = setting(config, 'gpg.format') ?? 'openpgp';
  if (!Object.hasOwn(PROGRAMS, format)) throw new Refusal(128, `fatal: gpg.format cannot be '${format}'`);
  const program =
    setting(config, `gpg.${format}.program`) ??
    ((format === 'openpgp' && setting(config, 'gpg.program')) || PROGRAMS[format]!);
  if (format === 'ssh') return signWithSsh(session, program, request);
  // Without a key, git takes the one that has the committer's name and address.
  const user = request.key ?? /^(?:committer|tagger) (.*>)/m.exec(decodeText(request.payload))![1]!;
  return signWith(session, program, ['-bsau', user], request.payload);
}
