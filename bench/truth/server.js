// A server whose delays are known. Its parent process talks to it by messages. It cannot see the time for which a request
// lies unread, so it does as little as it can, and makes next to no garbage.
import { writeSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import tls from 'node:tls';

const {
  delay = 0,
  spread = 0,
  slots = Number.POSITIVE_INFINITY,
  stall,
  skip = 0,
  identity,
} = JSON.parse(process.argv[2]);
const ANSWER = Buffer.from('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok');

/** Connections that wait, in one list for each millisecond in which some are due. */
const waiting = new Map();
/** When each slot is free, in the order in which they are taken. */
const freeAt = Number.isFinite(slots) ? new Array(slots).fill(0) : null;
const delays = new Float64Array(2 ** 23);
let measured = 0;
let requests = 0;
let firstAt;

function dueTime(time) {
  const own = delay + Math.random() * spread;
  if (freeAt !== null) {
    // Booked from when the slot was to be free, so that late timers take nothing from the capacity.
    const slot = requests % slots;
    freeAt[slot] = Math.max(freeAt[slot], time) + own;
    return freeAt[slot];
  }
  const stalled = stall !== undefined && time >= firstAt + stall.at && time < firstAt + stall.at + stall.length;
  return (stalled ? firstAt + stall.at + stall.length : time) + own;
}

function answer({ socket, fd, readAt }) {
  const time = performance.now();
  if (time - firstAt >= skip && measured < delays.length) delays[measured++] = time - readAt;
  try {
    if (fd === undefined) socket.write(ANSWER);
    else if (!socket.destroyed) writeSync(fd, ANSWER);
  } catch {
    socket.destroy();
  }
}

function wait(connection, due) {
  if (!waiting.has(due)) {
    waiting.set(due, []);
    setTimeout(() => {
      for (const each of waiting.get(due)) answer(each);
      waiting.delete(due);
    }, due - connection.readAt);
  }
  waiting.get(due).push(connection);
}

// A GET without a body comes in one piece over loopback, and its sender waits for the answer.
function onRequest(connection) {
  const time = performance.now();
  connection.readAt = time;
  firstAt ??= time;
  requests++;
  const due = dueTime(time);
  if (due <= time) answer(connection);
  else wait(connection, Math.ceil(due));
}

const buffer = Buffer.allocUnsafeSlow(65_536);
function onPlain({ _handle: handle }) {
  // Only a socket that we make ourselves can read into one buffer.
  const socket = new Socket({ handle, onread: { buffer, callback: () => onRequest(connection) } });
  const connection = { socket, fd: handle.fd, readAt: 0 };
  socket.on('error', () => {});
}

function onSecure(socket) {
  const connection = { socket, fd: undefined, readAt: 0 };
  socket.on('data', () => onRequest(connection)).on('error', () => {});
}

const server =
  identity === undefined
    ? createServer({ noDelay: true, pauseOnConnect: true }, onPlain)
    : tls.createServer({ noDelay: true, cert: identity, key: identity }, onSecure);
server.listen({ port: 0, host: '127.0.0.1', backlog: 16_384 }, () => process.send(server.address().port));

process.on('message', () => {
  const sorted = delays.slice(0, measured).sort();
  const at = (share) => sorted[Math.round((sorted.length - 1) * share)];
  process.send({ requests, med: at(0.5), p99: at(0.99) });
});
process.on('disconnect', () => process.exit());
