import type { Socket } from 'node:net';
import { log } from '../log.ts';

const SSH_MSG_DISCONNECT = 1;
const SSH_DISCONNECT_TOO_MANY_CONNECTIONS = 12;
/** How long the client has to read the message and close its socket. */
const LINGER_MS = 1000;

/**
 * Refuses a connection that exceeds a limit, without the cost of a key exchange. It sends SSH's own disconnect message
 * (RFC 4253, section 11.1), whose `reason` ssh prints.
 */
export function refuseConnection(socket: Socket, reason: string): void {
  const payload = Buffer.concat([
    Buffer.of(SSH_MSG_DISCONNECT),
    encodeUint32(SSH_DISCONNECT_TOO_MANY_CONNECTIONS),
    encodeUint32(reason.length),
    Buffer.from(reason),
    // The language tag is empty.
    encodeUint32(0),
  ]);
  log(socket.remoteAddress ?? 'unknown', '-', `refused: ${reason}`);
  socket.resume().end(Buffer.concat([Buffer.from('SSH-2.0-git-relay\r\n'), encodeSshPacket(payload)]));
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}

/** Frames a payload as an unencrypted packet, which with its five bytes of header is padded to a multiple of eight. */
function encodeSshPacket(payload: Buffer): Buffer {
  const paddingLength = 16 - ((payload.length + 5) % 8);
  const packetLength = 1 + payload.length + paddingLength;
  return Buffer.concat([encodeUint32(packetLength), Buffer.of(paddingLength), payload, Buffer.alloc(paddingLength)]);
}

function encodeUint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
