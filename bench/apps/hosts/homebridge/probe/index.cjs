// A plug-in that asks the bridge for its accessories as soon as it answers, prints them, and ends it.
const http = require('node:http');
const { json } = require('node:stream/consumers');
const { bridge } = require('../storage/config.json');

const NAME_TYPE = '23';

function report() {
  http
    .get({ host: '127.0.0.1', port: bridge.port, path: '/accessories' }, async (response) => {
      for (const { services } of (await json(response)).accessories) {
        const name = services[0].characteristics.find(({ type }) => type === NAME_TYPE).value;
        console.log(name, services.map(({ type }) => type).join());
      }
      process.exit();
    })
    .on('error', () => setTimeout(report, 2));
}

module.exports = (api) => api.on('didFinishLaunching', report);
