import OpenAI from 'openai';

async function fetch(url, { body }) {
  console.log(String(url), body);
  return body
    ? Response.json({ choices: [{ message: { content: 'Hello' } }] })
    : Response.json({ error: { message: 'No' } }, { status: 404 });
}
const client = new OpenAI({ apiKey: 'example', baseURL: 'http://127.0.0.1/v1', fetch });
console.log((await client.chat.completions.create({ model: 'm', messages: [{ role: 'user', content: 'Hi' }] })).choices);
console.log(await client.models.retrieve('m').catch((error) => [error instanceof OpenAI.NotFoundError, error.message]));
