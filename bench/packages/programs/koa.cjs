const axios = require('axios');
const Koa = require('koa');

const app = new Koa().use((context) => {
  context.assert(context.query.name, 400, 'Who?');
  context.body = { hello: context.query.name, wants: context.accepts('json', 'html') };
});
const server = app.listen(0, '127.0.0.1', async () => {
  const client = axios.create({ baseURL: `http://127.0.0.1:${server.address().port}`, proxy: false });
  console.log((await client.get('/', { params: { name: 'Ada' } })).data, await client.get('/').catch((error) => error.message));
  server.close();
});
