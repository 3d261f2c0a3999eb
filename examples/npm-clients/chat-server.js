// A chat room for socket-io.js: each message goes to everybody.
import { createServer } from 'node:http';
import { Server } from 'socket.io';

const server = createServer();
const io = new Server(server);

io.on('connection', (socket) => {
  socket.on('message', (message, acknowledge) => {
    io.emit('message', message);
    acknowledge('ok');
  });
});

server.listen(Number(process.env.PORT ?? 3457), '127.0.0.1', () =>
  console.log(`Listening on http://127.0.0.1:${server.address().port}`),
);
