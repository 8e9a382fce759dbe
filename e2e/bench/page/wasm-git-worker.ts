// wasm-git's quickest build waits for the network synchronously, so it needs a worker.

import init from 'wasm-git/lg2.js';
import type { Report } from './report.ts';

async function clone(url: string): Promise<Report> {
  const began = performance.now();
  let printed = '';
  const peer = await init({ print: (line) => void (printed = line) });
  peer.callMain(['clone', url, 'clone']);
  const milliseconds = performance.now() - began;
  peer.FS.chdir('clone');
  peer.callMain(['rev-parse', 'HEAD']);
  return { milliseconds, head: printed };
}

self.onmessage = ({ data }: MessageEvent<string>) =>
  void clone(data).then((report) => self.postMessage(report), reportError);
