// A service with OpenTelemetry's instrumentations of http and express, set up in each of the usual ways.
import { expect, test } from 'vitest';
import { REGISTER } from '../support/project.mjs';
import { REQUIRE, lines, projectWith, sharedCache } from './support.mjs';

const CACHE = sharedCache();
const SERVICE = `const app = express();
  app.get('/user/:id', (request, response) => response.json(request.params));
  app.post('/rare', (request, response) => response.json(rare()));
  const server = app.listen(0, '127.0.0.1', () => {
    http.get({ host: '127.0.0.1', port: server.address().port, path: '/user/1', agent: false }, (response) =>
      response.on('data', (data) => console.log(String(data))).on('end', () => server.close()));
  });`;
const COMMON = `const http = require('node:http'); const express = require('express'); const { rare } = require('rare'); ${SERVICE}`;
const FILES = {
  'tracing.cjs': `const { registerInstrumentations } = require('@opentelemetry/instrumentation');
    const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
    const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
    const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node');
    const exporter = new InMemorySpanExporter();
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
    registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new ExpressInstrumentation()] });
    process.on('exit', () => {
      const spans = exporter.getFinishedSpans();
      const parentOf = (span) => spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
      for (const line of spans.map((span) => span.name + ' < ' + parentOf(span)?.name).sort()) console.log(line);
    });`,
  'wraps-all.mjs': `import { register } from 'node:module';
    register('@opentelemetry/instrumentation/hook.mjs', import.meta.url);
    await import('./tracing.cjs');`,
  'wraps-some.mjs': `import { register } from 'node:module'; import { createAddHookMessageChannel } from 'import-in-the-middle';
    const { registerOptions, waitForAllMessagesAcknowledged } = createAddHookMessageChannel();
    register('import-in-the-middle/hook.mjs', import.meta.url, registerOptions);
    await import('./tracing.cjs');
    await waitForAllMessagesAcknowledged();`,
  'app.cjs': COMMON,
  'traced.cjs': `require('./tracing.cjs'); ${COMMON}`,
  'app.mjs': `import http from 'node:http'; import express from 'express'; import { rare } from 'rare'; ${SERVICE}`,
  'traced.mjs': `import './wraps-some.mjs'; await import('./app.mjs');`,
  'node_modules/rare/package.json': { name: 'rare', exports: { import: './index.mjs', require: './index.cjs' } },
  'node_modules/rare/index.cjs': `console.log('rare runs'); exports.rare = () => 0;`,
  'node_modules/rare/index.mjs': `export { rare } from './rare.mjs';`,
  'node_modules/rare/rare.mjs': `console.log('rare runs'); export const rare = () => 0;`,
};
const SPANS = ['GET /user/:id < GET', 'GET < undefined', 'request handler < GET /user/:id'];

test.for([
  ['CommonJS, with the tracer after demandload', [REQUIRE, '--require', './tracing.cjs', 'app.cjs'], true],
  ['CommonJS, with the tracer before demandload', ['--require', './tracing.cjs', REQUIRE, 'app.cjs'], true],
  ['CommonJS, with the tracer at the top of the entry', [REGISTER, 'traced.cjs'], true],
  ['ES modules, with the tracer after demandload', [REGISTER, '--import', './wraps-some.mjs', 'app.mjs'], true],
  ['ES modules, with the tracer at the top of the entry', [REGISTER, 'traced.mjs'], true],
  ['ES modules, with the tracer before demandload', ['--import', './wraps-some.mjs', REGISTER, 'app.mjs'], false],
  ['ES modules, with a tracer that wraps every module', [REGISTER, '--import', './wraps-all.mjs', 'app.mjs'], false],
])('%s', ([, args, defers]) => {
  const app = projectWith(['@opentelemetry', 'express', 'import-in-the-middle'], FILES);
  const outputOf = (flags) => {
    const { status, stdout, stderr } = app.node(['--no-deprecation', ...flags], {
      env: { ...CACHE.env, DEMANDLOAD_COLD: 'wait' },
    });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return lines(stdout);
  };
  const plain = outputOf(args.filter((argument) => typeof argument === 'string'));
  expect(plain).toEqual(['rare runs', '{"id":"1"}', ...SPANS]);
  for (const pass of defers ? ['cold', 'warm'] : ['cold'])
    expect(outputOf(args.flat()), pass).toEqual(plain.slice(defers ? 1 : 0));
});
