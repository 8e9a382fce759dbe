// The three ways to call into wasm, by how it waits for an asynchronous file system: not at all, JSPI, or Asyncify.

import type { Awaitable } from '../fs/file-system.ts';
import type { Host } from './host.ts';
import { findJspi, type Jspi } from './load.ts';

type WasmFunction = (...args: number[]) => number;
export type WasmExports = Record<string, WasmFunction>;

export interface Suspension {
  /** The `host.wait` import. */
  wait: WebAssembly.ImportValue;
  invoke(exports: WasmExports, name: string, args: number[]): Awaitable<number>;
}

/** Room for the locals of the deepest stack that limits.maxTreeDepth allows by default. */
const ASYNCIFY_BYTES: number = 1024 * 1024;
const UNWINDING: number = 1;
const REWINDING: number = 2;

function withJspi(host: Host, jspi: Jspi): Suspension {
  const wrapped: Record<string, (...args: number[]) => Promise<number>> = {};
  return {
    wait: new jspi.Suspending(() => host.pending),
    invoke: (exports, name, args) => (wrapped[name] ??= jspi.promising(exports[name]!))(...args),
  };
}

/** The stack is unwound into a buffer, and the same function is called again to rewind it. */
function withAsyncify(host: Host): Suspension {
  let wasm: WasmExports;
  let buffer = 0;
  let answer = 0;
  return {
    wait(): number {
      if (wasm['asyncify_get_state']!() === REWINDING) {
        wasm['asyncify_stop_rewind']!();
        return answer;
      }
      host.heap.setWord(buffer, buffer + 8);
      host.heap.setWord(buffer + 4, buffer + ASYNCIFY_BYTES);
      wasm['asyncify_start_unwind']!(buffer);
      return 0;
    },
    async invoke(exports, name, args) {
      wasm = exports;
      buffer ||= host.heap.malloc(ASYNCIFY_BYTES);
      for (;;) {
        const status = wasm[name]!(...args);
        if (wasm['asyncify_get_state']!() !== UNWINDING) return status;
        wasm['asyncify_stop_unwind']!();
        answer = await host.pending;
        wasm['asyncify_start_rewind']!(buffer);
      }
    },
  };
}

export function chooseSuspension(host: Host, mustSuspend: boolean): Suspension {
  if (!mustSuspend) return { wait: () => 0, invoke: (exports, name, args) => exports[name]!(...args) };
  const jspi = findJspi();
  return jspi ? withJspi(host, jspi) : withAsyncify(host);
}
