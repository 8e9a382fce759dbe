import type { Signer } from '../../index.ts';
import type { Call } from './call.ts';
import { fatal } from './exit.ts';

/** `key` is the one that a flag names, if any. `instead` is the flag that turns signing off. */
export function signerFor({ sign, config }: Call, key: string | undefined, instead: string): Signer {
  return async (payload) => {
    if (!sign) throw fatal(`nothing here can sign; pass ${instead}`);
    return sign({ payload, key: key || config.get('user.signingKey') || null });
  };
}

/** What `-S` and `commit.gpgSign` ask for. It fails only once there is a commit to sign. */
export function commitSigner(call: Call, flag: string | false | undefined): Signer | undefined {
  const signs = flag === undefined ? call.config.boolean('commit.gpgSign') : flag !== false;
  return signs ? signerFor(call, flag || undefined, '--no-gpg-sign, which overrides commit.gpgSign') : undefined;
}
