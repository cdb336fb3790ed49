const Stripe = require('stripe');

const httpClient = Stripe.createFetchHttpClient(async (url, { body }) => Response.json({ url, body }));
const stripe = new Stripe('example', { host: '127.0.0.1', telemetry: false, httpClient });
const signature = stripe.webhooks.generateTestHeaderString({ payload: '{"id":1}', secret: 'example' });
console.log(stripe.webhooks.constructEvent('{"id":1}', signature, 'example'));
stripe.customers.create({ name: 'Ada', metadata: { plan: 'free' } }).then(console.log);
