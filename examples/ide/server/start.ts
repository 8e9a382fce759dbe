// `npm start`: the app on Vite's dev server, with the CORS proxy at /proxy and a demo remote beside it.

import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createServer, type Plugin } from 'vite';
import { ALLOWED_HOSTS } from './allowed-hosts.ts';
import { startDemoRemote } from './demo-remote.ts';
import { proxyListener } from './proxy.ts';

const { values: flags } = parseArgs({
  options: { port: { type: 'string', default: '5180' }, allow: { type: 'string', multiple: true, default: [] } },
});
if (!/^\d+$/.test(flags.port) || Number(flags.port) > 65534) {
  console.error(`--port must be a number up to 65534, not '${flags.port}'`);
  process.exit(2);
}

// Every server here ends with the process, and the demo remote removes its folder on the way out.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

// A browser keeps its storage by origin, and a clone remembers its remote, so both ports stay the same if they can.
const port: number = Number(flags.port);
const demoUrl: string = await startDemoRemote(port && port + 1);

const gitServices: Plugin = {
  name: 'git-services',
  transformIndexHtml: () => [{ tag: 'meta', attrs: { name: 'demo-remote', content: demoUrl } }],
  configureServer({ httpServer, middlewares }) {
    const allowedHosts = [new URL(demoUrl).origin, ...ALLOWED_HOSTS, ...flags.allow];
    let proxy: ReturnType<typeof proxyListener>;
    httpServer!.once('listening', () => {
      const { port } = httpServer!.address() as AddressInfo;
      proxy = proxyListener({ allowedHosts, allowedOrigins: [`http://127.0.0.1:${port}`, `http://localhost:${port}`] });
    });
    middlewares.use('/proxy', (request, response) => proxy(request, response));
  },
};

const { BROWSER, DISPLAY, WAYLAND_DISPLAY, WSL_DISTRO_NAME } = process.env;
const hasBrowser: boolean =
  process.platform !== 'linux' || !!(BROWSER || DISPLAY || WAYLAND_DISPLAY || WSL_DISTRO_NAME);

const server = await createServer({
  root: fileURLToPath(new URL('..', import.meta.url)),
  configFile: false,
  clearScreen: false,
  plugins: [gitServices],
  server: { host: '127.0.0.1', port, open: hasBrowser },
});
await server.listen();

console.log(`
  IDE          ${server.resolvedUrls!.local[0]}
  Demo remote  ${demoUrl} (to push: any user name, password "demo")

  Press Ctrl+C to stop.
`);
