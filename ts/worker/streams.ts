// A call's `connect` stays with the caller. Not every runtime can transfer streams, so the worker asks for each step.

import { check } from '../arguments.ts';
import { aConnection, type Connection, type ConnectRequest, type NetworkOptions } from '../transport/options.ts';
import { fromFailure, toFailure, type Failure } from './protocol.ts';

type Connect = NonNullable<NetworkOptions['connect']>;
type Step =
  | { step: 'open'; request: ConnectRequest }
  | { step: 'write'; bytes: Uint8Array }
  | { step: 'read' | 'end' | 'cancel' };
type Result = { bytes?: Uint8Array; failure?: Failure };
type Ends = [ReadableStreamDefaultReader<Uint8Array>, WritableStreamDefaultWriter<Uint8Array>];

export interface Lender {
  answer: (connection: number, step: Step) => Promise<Result>;
  /** Ends the connections that the worker has left open. */
  release(): void;
}

/** The caller's side. */
export function lendConnect(connect: Connect): Lender {
  const connections = new Map<number, Promise<Ends>>();
  async function open(request: ConnectRequest): Promise<Ends> {
    const ends = await connect(request);
    check('the result of connect', ends, aConnection);
    return [ends.readable.getReader(), ends.writable.getWriter()];
  }
  async function take(connection: number, given: Step): Promise<Uint8Array | undefined> {
    if (given.step === 'open') connections.set(connection, open(given.request));
    const ends = connections.get(connection)!;
    if (given.step === 'cancel') connections.delete(connection);
    const [reader, writer] = await ends;
    if (given.step === 'read') return (await reader.read()).value;
    if (given.step === 'write') await writer.write(given.bytes);
    if (given.step === 'end') await writer.close();
    if (given.step === 'cancel') {
      writer.abort().catch(() => {});
      await reader.cancel();
    }
    return undefined;
  }
  const answer: Lender['answer'] = (connection, step) =>
    take(connection, step).then(
      (bytes) => ({ bytes }),
      (error: unknown) => ({ failure: toFailure(error) }),
    );
  return { answer, release: () => connections.forEach((_, connection) => void answer(connection, { step: 'cancel' })) };
}

/** The worker's side. `ask` reaches a {@link Lender}'s `answer`. */
export function borrowConnect(ask: (connection: number, step: Step) => Promise<unknown>): Connect {
  let count = 0;
  return async (request): Promise<Connection> => {
    const connection = ++count;
    async function take(step: Step): Promise<Uint8Array | undefined> {
      const { bytes, failure } = (await ask(connection, step)) as Result;
      if (failure) throw fromFailure(failure, []);
      return bytes;
    }
    await take({ step: 'open', request });
    return {
      readable: new ReadableStream(
        {
          async pull(controller): Promise<void> {
            const bytes = await take({ step: 'read' });
            if (bytes) controller.enqueue(bytes);
            else controller.close();
          },
          cancel: async () => void (await take({ step: 'cancel' })),
        },
        { highWaterMark: 0 },
      ),
      writable: new WritableStream({
        write: async (bytes) => void (await take({ step: 'write', bytes })),
        close: async () => void (await take({ step: 'end' })),
      }),
    };
  };
}
