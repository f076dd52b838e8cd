export const LOOPBACK = '127.0.0.1';

/** Tells the runner the port, in the form that the daemon's log has. */
export function announce(server) {
  server.once('listening', () => console.error(JSON.stringify({ port: server.address().port, msg: 'listening' })));
  return server;
}
