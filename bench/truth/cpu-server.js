// A server that spends CPU on each request: as many rounds of a hash as its argument says. It ends with its parent.
import { pbkdf2Sync } from 'node:crypto';
import { createServer } from 'node:net';

const rounds = Number(process.argv[2]);
const ANSWER = Buffer.from('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok');

// A GET without a body comes in one piece over loopback, and its sender waits for the answer.
const server = createServer({ noDelay: true }, (socket) =>
  socket
    .on('data', () => {
      pbkdf2Sync('password', 'salt', rounds, 32, 'sha256');
      socket.write(ANSWER);
    })
    .on('error', () => {}),
);
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
