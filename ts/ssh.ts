export { createSshConnect } from './ssh/connect.ts';

export type { SshOptions } from './ssh/connect.ts';
