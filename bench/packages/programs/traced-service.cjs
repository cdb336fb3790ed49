// A service under OpenTelemetry's auto-instrumentation. It answers one request, and prints the spans with their parents.
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node');

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
registerInstrumentations({ instrumentations: getNodeAutoInstrumentations() });

const http = require('node:http');
const express = require('express');
const jwt = require('jsonwebtoken');
const { Pool } = require('pg');
const pino = require('pino');
const { z } = require('zod');

const log = pino({ base: null, timestamp: false }, { write: (line) => console.log(Object.keys(JSON.parse(line)).join()) });
const app = express();
app.get('/health/:part', (request, response) => {
  log.info('asked');
  response.json(request.params);
});
app.post('/login', express.json(), async (request, response) => {
  const { name } = z.object({ name: z.string() }).parse(request.body);
  const { rows } = await new Pool().query('select id from users where name = $1', [name]);
  response.send(jwt.sign(rows[0], process.env.SECRET));
});

const server = app.listen(0, '127.0.0.1', () => {
  const request = { host: '127.0.0.1', port: server.address().port, path: '/health/db', agent: false };
  http.get(request, (response) => response.on('data', (data) => console.log(String(data))).on('end', () => server.close()));
});

process.on('exit', () => {
  const spans = exporter.getFinishedSpans();
  const parentOf = (span) => spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  for (const line of spans.map((span) => `${span.name} < ${parentOf(span)?.name}`).sort()) console.log(line);
});
