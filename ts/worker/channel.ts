// One way to talk over the web's workers and ports, and Node's.

/** A `Worker` or a `MessagePort`, of the web or of `node:worker_threads`. */
export interface MessageEndpoint {
  postMessage(message: unknown): void;
}

interface Events {
  on?(name: string, listener: (value: unknown) => void): void;
  off?(name: string, listener: (value: unknown) => void): void;
  addEventListener?(name: string, listener: (event: unknown) => void): void;
  removeEventListener?(name: string, listener: (event: unknown) => void): void;
  start?(): void;
}

/** Marks our messages, so that an application can send its own over the same worker. */
const KEY: string = 'libgit2-wasm';

/** Returns a function that stops listening. */
export function listen(endpoint: MessageEndpoint, name: string, listener: (value: unknown) => void): () => void {
  const events = endpoint as Events;
  if (events.on) {
    events.on(name, listener);
    return () => events.off!(name, listener);
  }
  const unwrap = (event: unknown): void => listener(name === 'message' ? (event as MessageEvent).data : event);
  events.addEventListener!(name, unwrap);
  events.start?.();
  return () => events.removeEventListener!(name, unwrap);
}

export function send<Message>(endpoint: MessageEndpoint, message: Message): void {
  endpoint.postMessage({ [KEY]: message });
}

export function receive<Message>(endpoint: MessageEndpoint, handle: (message: Message) => void): () => void {
  return listen(endpoint, 'message', (data) => {
    const message = (data as Record<string, Message> | null | undefined)?.[KEY];
    if (message) handle(message);
  });
}
