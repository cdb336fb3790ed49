import Fastify from 'fastify';

const app = Fastify();
const shape = { type: 'object', required: ['n'], properties: { n: { type: 'integer' } } };
app.get('/double', { schema: { querystring: shape, response: { 200: shape } } }, async ({ query }) => ({
  n: query.n * 2,
  hidden: true,
}));
const address = await app.listen({ host: '127.0.0.1', port: 0 });
console.log(await (await fetch(`${address}/double?n=21`)).text(), (await app.inject('/double?n=x')).body);
await app.close();
