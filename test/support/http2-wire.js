// The server's side of HTTP/2 as bytes, written from RFC 9113 and RFC 7541. It shares no code with the client.
import net from 'node:net';
import { listen } from './servers.js';

export const [DATA, HEADERS, PRIORITY, RST_STREAM, SETTINGS, PUSH_PROMISE, PING, GOAWAY, WINDOW_UPDATE, CONTINUATION] =
  Array(10).keys();
export const [END_STREAM, END_HEADERS, PADDED, WITH_PRIORITY] = [1, 4, 8, 32];

export function bytesOf({ type, flags = 0, stream = 1, payload = [] }) {
  const head = Buffer.of(0, 0, 0, type, flags, 0, 0, 0, 0);
  head.writeUIntBE(payload.length, 0, 3);
  head.writeUInt32BE(stream, 5);
  return Buffer.concat([head, Buffer.from(payload)]);
}

/** HEADERS and CONTINUATION frames for a block, of at most `size` bytes each. */
export function headerFrames(block, { flags = 0, stream = 1, size = 16_384 } = {}) {
  const count = Math.max(1, Math.ceil(block.length / size));
  return Array.from({ length: count }, (_, i) => ({
    type: i === 0 ? HEADERS : CONTINUATION,
    flags: (i === 0 ? flags : 0) | (i === count - 1 ? END_HEADERS : 0),
    stream,
    payload: block.slice(i * size, (i + 1) * size),
  }));
}

/** An HPACK integer, in the low `bits` of a byte that starts with `pattern`. */
export function integer(value, bits, pattern = 0) {
  const mask = 2 ** bits - 1;
  if (value < mask) return [pattern | value];
  const bytes = [pattern | mask];
  let rest = value - mask;
  for (; rest >= 128; rest >>= 7) bytes.push((rest & 127) | 128);
  return [...bytes, rest];
}

export const string = (text) => [...integer(text.length, 7), ...Buffer.from(text, 'latin1')];
export const literal = (name, value) => [0, ...string(name), ...string(value)];

/** A server without TLS for requests whose body is a number. `answer` gets that number, the stream and the socket. */
export function serveFrames(answer) {
  const server = net.createServer({ noDelay: true }, (socket) => {
    let [unread, at] = [Buffer.alloc(0), 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'.length];
    socket.write(bytesOf({ type: SETTINGS, stream: 0 }));
    socket.on('data', (data) => {
      unread = Buffer.concat([unread, data]);
      while (at + 9 <= unread.length) {
        const end = at + 9 + unread.readUIntBE(at, 3);
        if (end > unread.length) return;
        if (unread[at + 3] === DATA && end > at + 9)
          answer(Number(unread.toString('latin1', at + 9, end)), unread.readUInt32BE(at + 5), socket);
        [unread, at] = [unread.subarray(end), 0];
      }
    });
  });
  return listen(server, 'http');
}
