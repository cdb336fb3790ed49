import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';

const http = createServer();
const server = new Server(http);
server.on('connection', (socket) => socket.on('add', (a, b, reply) => reply(a + b, Buffer.from('ok'))));
http.listen(0, '127.0.0.1', async () => {
  const client = io(`http://127.0.0.1:${http.address().port}`, { transports: ['websocket'] });
  console.log(await client.emitWithAck('add', 2, 3));
  client.close();
  await server.close();
});
