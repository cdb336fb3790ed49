// Once its flows have started, Node-RED is asked for its nodes and for a flow's answer, and is ended.
const http = require('node:http');
const { text } = require('node:stream/consumers');

const PORT = 1880;

function get(path) {
  const options = { host: '127.0.0.1', port: PORT, path, headers: { accept: 'application/json' } };
  return new Promise((resolve, reject) => http.get(options, resolve).on('error', reject)).then(text);
}

async function report() {
  for (const { id, types, err } of JSON.parse(await get('/nodes'))) console.log(id, types.join(), err ?? 'loaded');
  console.log(await get('/date'));
  process.exit();
}

function log({ level, msg }) {
  if (level <= 30) console.log(String(msg));
  if (msg === 'Started flows') report();
}

module.exports = {
  uiHost: '127.0.0.1',
  uiPort: PORT,
  flowFile: 'flows.json',
  readOnly: true,
  credentialSecret: false,
  telemetry: { enabled: false },
  logging: { bench: { level: 'info', handler: () => log } },
};
