import type { BridgeMethods } from './bridge-server.ts';

export type Bridge = {
  [Name in keyof BridgeMethods]: (
    ...args: Parameters<BridgeMethods[Name]>
  ) => Promise<Awaited<ReturnType<BridgeMethods[Name]>>>;
};

/** The methods of bridge-server.ts, called over HTTP. */
export function connectBridge(url: string) {
  const method =
    (name: string | symbol) =>
    async (...args: unknown[]) => {
      const response = await fetch(url, { method: 'POST', body: JSON.stringify([name, ...args]) });
      const { result, error } = await response.json();
      if (error) throw new Error(error);
      return result;
    };
  return new Proxy({}, { get: (_, name) => method(name) }) as Bridge;
}
