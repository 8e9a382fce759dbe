import { GitError, messageOf } from '../errors.ts';
import type { FileSystem } from '../fs/file-system.ts';
import { fromHostFailure, toGitError } from './failure.ts';
import { SIGNATURES } from './generated/bindings.ts';
import { ERROR_PAUSED } from './generated/constants.ts';
import createModule from './generated/glue.js';
import { Heap, Scope, type Pointer } from './heap.ts';
import { Host, type CallOptions } from './host.ts';
import { marshal, type Handle } from './marshal.ts';
import { UnansweredError } from './questions.ts';
import { Reply, type Replies } from './reply.ts';
import { chooseSuspension, type Suspension, type WasmExports } from './suspension.ts';

export type CallName = keyof typeof SIGNATURES;

/** One running copy of the wasm, good until it traps. It takes one call at a time. */
export class Instance {
  /** After a trap nothing in its memory can be trusted. */
  broken: boolean = false;
  readonly #fs: FileSystem;
  readonly #host: Host;
  readonly #suspension: Suspension;
  #exports!: WasmExports;
  #busy: boolean = false;

  private constructor(fs: FileSystem) {
    this.#fs = fs;
    this.#host = new Host(fs);
    this.#suspension = chooseSuspension(this.#host, !fs.synchronous);
  }

  static async start(module: WebAssembly.Module, fs: FileSystem): Promise<Instance> {
    const self = new Instance(fs);
    const host = { ...self.#host.imports(), wait: self.#suspension.wait };
    const glue = await new Promise<EmscriptenModule>((resolve, reject) => {
      createModule({
        instantiateWasm(imports, receive) {
          WebAssembly.instantiate(module, { ...imports, host })
            .then((instance) => {
              self.#exports = instance.exports as WasmExports;
              receive(instance);
            })
            .catch(reject);
          return {};
        },
      }).then(resolve, reject);
    });
    self.#host.heap = new Heap(self.#exports['memory'] as unknown as WebAssembly.Memory, glue);
    return self;
  }

  owns(handle: Handle<string>): boolean {
    return handle.owner === this.#host.heap;
  }

  /** `values` has one item for each parameter but the repository and a handle that is made. */
  async call(
    name: CallName,
    values: unknown[],
    repository: number,
    options: CallOptions,
    replies: Replies,
  ): Promise<unknown> {
    if (this.#busy) throw new GitError('internal', `${name} was called while another call was under way`);
    const { heap } = this.#host;
    const kinds = SIGNATURES[name];
    const scope = new Scope(heap);
    const state = (this.#host.call = { options, texts: [] } as Host['call']);
    this.#busy = true;
    try {
      let next = 0;
      const args = kinds.map((kind) =>
        kind === 'repository' ? repository : marshal(scope, kind, kind === 'created' ? undefined : values[next++]),
      );
      const reply = await this.#invoke(name, args, replies);
      if (state.thrown) throw state.thrown.error;
      if (state.failedRead) throw fromHostFailure(state.failedRead);
      if (state.unanswered) throw new UnansweredError();
      if (reply.status < 0) throw toGitError(reply, state.refusedWrite);
      return kinds[0] === 'created'
        ? ({ pointer: heap.word(args[0]!) as Pointer, owner: heap } satisfies Handle<string>)
        : reply;
    } finally {
      // What C has cached since a read failed may be wrong.
      this.broken ||= Boolean(state.failedRead);
      if (!this.broken) scope.release();
      this.#host.locks.clear();
      this.#busy = false;
    }
  }

  async #invoke(name: CallName, args: number[], replies: Replies): Promise<Reply> {
    try {
      let status: number;
      while ((status = await this.#suspension.invoke(this.#exports, name, args)) === ERROR_PAUSED)
        await this.#host.call.options.pacer!.pause();
      const address = this.#exports['call_finish']!(status);
      const reply = new Reply(this.#host.heap, address, this.#host.call.texts, name, replies);
      this.#exports['call_reset']!();
      return reply;
    } catch (cause) {
      this.broken = true;
      // Left in place, they would block every later call.
      await Promise.allSettled(Array.from(this.#host.locks, async (path) => this.#fs.unlink(path)));
      throw new GitError('internal', `the engine failed in ${name} and will restart: ${messageOf(cause)}`, { cause });
    }
  }
}
