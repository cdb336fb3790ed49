import { serve } from '@hono/node-server';
import got from 'got';
import { Hono } from 'hono';
import { etag } from 'hono/etag';

const app = new Hono().use(etag()).post('/echo/:id', async (c) => c.json({ id: c.req.param('id'), ...(await c.req.json()) }));
const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, async ({ port }) => {
  const { body, headers } = await got.post(`http://127.0.0.1:${port}/echo/7`, { json: { a: 1 } });
  console.log(body, headers.etag, await got(`http://127.0.0.1:${port}/none`).catch((error) => error.code));
  server.close();
});
