// A task's thread blocks on its reads and writes while another thread's event loop does them.
export { connectStore } from './bridge/client.ts';
export type { StoreLink } from './bridge/protocol.ts';
export { type StoreServer, serveStore } from './bridge/server.ts';
