export { createCorsProxy } from './proxy/cors-proxy.ts';

export type { CorsProxyOptions } from './proxy/cors-proxy.ts';
