import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { DynamoDBDocumentClient, GetCommand } from '@aws-sdk/lib-dynamodb';

// With all of these given, a client asks no service for settings or credentials.
const settings = {
  endpoint: process.env.MOCK_ENDPOINT,
  region: 'us-east-1',
  defaultsMode: 'standard',
  credentials: { accessKeyId: 'example', secretAccessKey: 'example' },
};
const table = DynamoDBDocumentClient.from(new DynamoDBClient(settings));
let bucket;

export async function handler({ id, isArchived }) {
  const { Item } = await table.send(new GetCommand({ TableName: 'orders', Key: { id } }));
  if (isArchived) {
    bucket ??= new S3Client({ ...settings, forcePathStyle: true });
    await bucket.send(new PutObjectCommand({ Bucket: 'orders', Key: id, Body: JSON.stringify(Item) }));
  }
  return { statusCode: 200, body: JSON.stringify(Item) };
}
