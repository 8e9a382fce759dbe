export { connectGit } from './worker/connect.ts';
export { exposeGit } from './worker/expose.ts';

export type { MessageEndpoint } from './worker/channel.ts';
