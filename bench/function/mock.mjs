// Answers as DynamoDB and S3 would, on loopback, until its parent goes.
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  const answer = request.method === 'POST' ? JSON.stringify({ Item: { id: { S: 'a' }, total: { N: '42' } } }) : '';
  request.resume().on('end', () => response.end(answer));
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
