import crypto from 'node:crypto';
import net from 'node:net';
import { certificate, listen } from './servers.js';

const [CHANGE_CIPHER, ALERT, HANDSHAKE, DATA] = [20, 21, 22, 23];
const ANSWER = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}';

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const number = (size, value) => Buffer.from(value.toString(16).padStart(2 * size, '0'), 'hex');
const sized = (size, bytes) => join(number(size, bytes.length), bytes);

/** The pseudorandom function of RFC 5246. */
function expand(secret, label, seed, length) {
  const mac = (bytes) => crypto.createHmac('sha256', secret).update(bytes).digest();
  let out = Buffer.alloc(0);
  for (let a = mac(join(label, seed)); out.length < length; a = mac(a)) out = join(out, mac(join(a, label, seed)));
  return out.subarray(0, length);
}

/** Just enough of ECDHE-ECDSA-AES128-GCM-SHA256 to answer a request. Returns what takes the client's records. */
function session(socket, { key, cert }, reactions) {
  const [ours, curve] = [crypto.randomBytes(32), crypto.createECDH('prime256v1')];
  let [transcript, sent, theirs, master, keys] = [undefined, 0];
  const record = (type, bytes) => socket.write(join([type, 3, 3], sized(2, bytes)));
  const message = (type, bytes) => {
    transcript = join(transcript, [type], sized(3, bytes));
    return join([type], sized(3, bytes));
  };
  const finished = (who) =>
    message(20, expand(master, `${who} finished`, crypto.createHash('sha256').update(transcript).digest(), 12));
  const sealed = (type, bytes) => {
    const count = number(8, sent++);
    const cipher = crypto.createCipheriv('aes-128-gcm', keys.subarray(16, 32), join(keys.subarray(36, 40), count));
    cipher.setAAD(join(count, [type, 3, 3], number(2, bytes.length)));
    record(type, join(count, cipher.update(bytes), cipher.final(), cipher.getAuthTag()));
  };
  return (type, bytes) => {
    if (type === DATA && sent === 1) sealed(HANDSHAKE, message(0, Buffer.alloc(0)));
    else if (type !== DATA && sent === 2) {
      reactions.push(type === ALERT ? 'refused' : 'renegotiated');
      sealed(DATA, Buffer.from(ANSWER));
    } else if (type !== HANDSHAKE) return;
    else if (theirs === undefined) {
      [transcript, theirs] = [bytes, bytes.subarray(6, 38)];
      const share = join([3, 0, 23], sized(1, curve.generateKeys()));
      const signature = crypto.sign('sha256', join(theirs, ours, share), key);
      record(HANDSHAKE, message(2, join([3, 3], ours, [0, 0xc0, 0x2b, 0])));
      record(HANDSHAKE, message(11, sized(3, sized(3, new crypto.X509Certificate(cert).raw))));
      record(HANDSHAKE, message(12, join(share, [4, 3], sized(2, signature))));
      record(HANDSHAKE, message(14, Buffer.alloc(0)));
    } else if (master === undefined) {
      transcript = join(transcript, bytes);
      master = expand(curve.computeSecret(bytes.subarray(5)), 'master secret', join(theirs, ours), 48);
      keys = expand(master, 'key expansion', join(ours, theirs), 40);
    } else {
      finished('client');
      record(CHANGE_CIPHER, Buffer.of(1));
      sealed(HANDSHAKE, finished('server'));
    }
  };
}

/**
 * A TLS 1.2 server without RFC 5746, which OpenSSL cannot be made to be. It answers one request on a connection, after it
 * has asked to renegotiate. `reactions` has what the clients did about that.
 */
export async function serveLegacyTls() {
  const identity = await certificate('localhost');
  const reactions = [];
  const server = net.createServer((socket) => {
    const take = session(socket, identity, reactions);
    let waiting = Buffer.alloc(0);
    socket.on('data', (chunk) => {
      waiting = join(waiting, chunk);
      while (waiting.length >= 5 && waiting.length >= 5 + waiting.readUInt16BE(3)) {
        const end = 5 + waiting.readUInt16BE(3);
        take(waiting[0], waiting.subarray(5, end));
        waiting = waiting.subarray(end);
      }
    });
  });
  return { ...(await listen(server, 'https')), cert: identity.cert, reactions };
}
