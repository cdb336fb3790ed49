import { createServer } from 'node:http';
import { ListObjectsV2Command, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';

const server = createServer((request, response) => {
  console.log(request.method, request.url, request.headers['x-amz-checksum-crc32'], request.headers.authorization.split(' ')[0]);
  request
    .resume()
    .on('end', () => response.end(request.method === 'GET' ? '<R><Contents><Key>a</Key><Size>5</Size></Contents></R>' : ''));
});
server.listen(0, '127.0.0.1', async () => {
  // With all of these given, the client asks no service for settings or credentials.
  const client = new S3Client({
    endpoint: `http://127.0.0.1:${server.address().port}`,
    region: 'us-east-1',
    forcePathStyle: true,
    defaultsMode: 'standard',
    credentials: { accessKeyId: 'example', secretAccessKey: 'example' },
  });
  await client.send(new PutObjectCommand({ Bucket: 'bucket', Key: 'a', Body: 'hello' }));
  console.log((await client.send(new ListObjectsV2Command({ Bucket: 'bucket' }))).Contents);
  client.destroy();
  server.close();
});
