import { once } from 'node:events';
import { createServer } from 'node:net';

/** A loopback port on which nothing listens, and which no test can be given. */
export const CLOSED_PORT = 1;

/** Serves connections on loopback until the world ends, and returns the port. */
export async function listen(world, onConnection) {
  const sockets = new Set();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => undefined));
    onConnection(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  world.atEnd(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A loopback port that was free a moment ago. Another test may take it, so the caller has to be able to try again. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
