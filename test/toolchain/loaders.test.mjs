import { describe, expect, test } from 'vitest';
import { REGISTER } from '../support/project.mjs';
import { REQUIRE, bothOrders, lines, projectWith, sharedCache } from './support.mjs';

const CACHE = sharedCache();

function expectOutput(app, args, expected) {
  const { status, stdout, stderr } = app.node(args, CACHE);
  expect({ status, lines: lines(stdout) }, stderr).toEqual({ status: 0, lines: expected });
}

describe('tsx', () => {
  // Enums, paths, JSX and imports without an extension work only if tsx really gets the modules.
  const files = {
    'tsconfig.json': { compilerOptions: { paths: { '@lib/*': ['./lib/*'] }, jsxFactory: 'String' } },
    'lib/colour.ts': 'export enum Colour { Red, Green }',
    'lib/view.tsx': 'export const view = <p />;',
    'lib/fail.ts':
      'interface Gone {}\n\nexport function fail(): string { return new Error().stack!.match(/fail.ts:\\d+:\\d+/)![0]; }',
    'main.ts': `import { Colour } from '@lib/colour'; import { view } from './lib/view'; import { fail } from './lib/fail.js';
      console.log(Colour[1], view, fail(), typeof require);`,
  };

  test.for(bothOrders(['--import', 'tsx']))('compiles ES modules with demandload %s', ([, flags]) => {
    const app = projectWith(['tsx'], { ...files, 'package.json': { type: 'module' } });
    expectOutput(app, [...flags, 'main.ts'], ['Green p fail.ts:3:41 undefined']);
  });

  const orders = [...bothOrders(['--require', 'tsx/cjs'], REQUIRE), ...bothOrders(['--import', 'tsx'])];
  test.for(orders.map(([, flags]) => flags.join(' ')))('compiles CommonJS with %s', (flags) => {
    expectOutput(
      projectWith(['tsx'], { ...files, 'package.json': {} }),
      [...flags.split(' '), 'main.ts'],
      ['Green p fail.ts:3:41 function'],
    );
  });

  test('can be registered by a program that is already running', () => {
    const app = projectWith(['tsx'], {
      'package.json': { type: 'module' },
      'state.js': 'export const seen = [];',
      'late.ts': `import { seen } from './state.js'; enum Step { Late } seen.push(Step[0]);`,
      'main.js': `import { register } from 'tsx/esm/api'; import { seen } from './state.js';
        seen.push('main'); register(); await import('./late.ts'); console.log(seen.join());`,
    });
    expect(app.sameAsNode('main.js', CACHE)).toBe('main,Late');
  });
});

describe('OpenTelemetry', () => {
  const packages = ['@opentelemetry', 'import-in-the-middle', 'require-in-the-middle'];
  const work = `const server = http.createServer((_, response) => response.end(query())).listen(0, '127.0.0.1', () => {
    http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, (response) => response.resume().on('end', () => server.close()));
  });`;
  const files = {
    'node_modules/es-db/package.json': { name: 'es-db', version: '1.0.0', type: 'module', main: 'index.js' },
    'node_modules/es-db/index.js': `export { query } from './query.js';`,
    'node_modules/es-db/query.js': `export const query = () => 'rows';`,
    'node_modules/common-db/package.json': { name: 'common-db', version: '1.0.0' },
    'node_modules/common-db/index.js': `exports.query = () => 'rows';`,
    'tracing.cjs': `
      const { InstrumentationBase, InstrumentationNodeModuleDefinition, registerInstrumentations } = require('@opentelemetry/instrumentation');
      const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
      const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node');
      class Database extends InstrumentationBase {
        init() {
          return ['es-db', 'common-db'].map((name) => new InstrumentationNodeModuleDefinition(name, ['*'], (exports) => {
            this._wrap(exports, 'query', (query) => () => this.tracer.startActiveSpan(name, (span) => (span.end(), query())));
            return exports;
          }));
        }
      }
      const exporter = new InMemorySpanExporter();
      new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
      registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new Database('db', '1', {})] });
      process.on('exit', () => {
        const spans = exporter.getFinishedSpans();
        console.log(spans.map((span) => span.name).sort().join(), new Set(spans.map((span) => span.spanContext().traceId)).size);
      });`,
    'tracing.mjs': `import { register } from 'node:module';
      register('@opentelemetry/instrumentation/hook.mjs', import.meta.url); await import('./tracing.cjs');`,
    'app.mjs': `import * as http from 'node:http'; import { query } from 'es-db'; ${work}`,
    'app.cjs': `const http = require('node:http'); const { query } = require('common-db'); ${work}`,
    'all-in-one.cjs': `require('./tracing.cjs'); const http = require('node:http'); const { query } = require('common-db'); ${work}`,
  };

  test.for(bothOrders(['--import', './tracing.mjs']))('traces through import-in-the-middle with demandload %s', ([, flags]) => {
    expectOutput(projectWith(packages, files), [...flags, 'app.mjs'], ['GET,GET,es-db 1']);
  });

  test.for(bothOrders(['--require', './tracing.cjs'], REQUIRE))(
    'traces through require-in-the-middle with demandload %s',
    ([, flags]) => {
      expectOutput(projectWith(packages, files), [...flags, 'app.cjs'], ['GET,GET,common-db 1']);
    },
  );

  test('traces when the program itself sets it up', () => {
    expect(projectWith(packages, files).output('all-in-one.cjs', CACHE)).toBe('GET,GET,common-db 1');
  });

  test('the synchronous hooks of import-in-the-middle see a package, where Node has them', () => {
    const app = projectWith(packages, {
      ...files,
      'hook.mjs': `import { register as registerThread } from 'node:module'; import { Hook } from 'import-in-the-middle';
        import { register, supportsSyncHooks } from 'import-in-the-middle/register-hooks.mjs';
        if (supportsSyncHooks()) register({ include: ['es-db'] });
        else registerThread('import-in-the-middle/hook.mjs', import.meta.url);
        Hook(['es-db'], (exports) => { exports.query = () => 'hooked'; });`,
      'query.mjs': `import { query } from 'es-db'; console.log(query());`,
    });
    expectOutput(app, [...REGISTER, '--import', './hook.mjs', 'query.mjs'], ['hooked']);
    expectOutput(app, ['--import', './hook.mjs', ...REGISTER, 'query.mjs'], ['hooked']);
  });
});
