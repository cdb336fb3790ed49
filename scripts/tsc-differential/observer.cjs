// Loads the programs that standard input lists, and prints what each did: its calls, its decorators' arguments and its values.
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');
const { inspect } = require('node:util');

const MAX_DEPTH = 5;
const stubs = new WeakSet();
let log;

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return `<${error?.name}>`;
  }
}

function describe(value, depth = 0, seen = new Set()) {
  if (Object(value) !== value) return inspect(value);
  const name = typeof value === 'function' ? `function ${attempt(() => String(value.name))}` : '';
  if (stubs.has(value) || value === globalThis || (name && globalThis[value.name] === value)) return name;
  if (depth >= MAX_DEPTH || seen.has(value)) return `${name}…`;
  const inner = (part) => describe(part, depth + 1, new Set([...seen, value]));
  // tsc turns a decorated private method into a function expression, which has a `prototype`.
  const hidden = name ? ['name', 'arguments', 'caller', ...(name.includes('#') ? ['prototype'] : [])] : [];
  const keys = Reflect.ownKeys(value).filter((key) => !hidden.includes(key));
  const members = keys.map((key) => `${String(key)}: ${inner(attempt(() => value[key]))}`);
  const isClass = name && depth <= 1 && /^class\b/.test(Function.prototype.toString.call(value));
  return `${name}{${members.join(', ')}}${isClass ? ` makes ${inner(attempt(() => new value()))}` : ''}`;
}

/** Stands for something that a test only declares: a decorator, a factory of decorators, or a class. */
function stub(name) {
  const target = function (...args) {
    log.push(`${name}(${args.map((argument) => describe(argument, 3)).join(', ')})`);
    return new.target || args.length > 1 || typeof args[0] === 'function' ? undefined : stub(`${name}()`);
  };
  stubs.add(target);
  return target;
}

async function observe({ type, entries, globals }) {
  const errors = [];
  log = [];
  const added = globals.filter((name) => !(name in globalThis));
  for (const name of added) globalThis[name] = stub(name);
  for (const entry of entries) {
    try {
      const exports = type === 'module' ? await import(pathToFileURL(entry)) : require(entry);
      const isPlain = typeof exports === 'object' && exports !== null;
      log.push(
        describe(
          isPlain
            ? Object.fromEntries(
                Object.keys(exports)
                  .sort()
                  .map((key) => [key, exports[key]]),
              )
            : exports,
        ),
      );
    } catch (error) {
      log.push(`throws ${error?.name}`);
      errors.push(`${error?.code ?? error?.name}: ${error?.message}`);
    }
  }
  for (const name of added) delete globalThis[name];
  return { log, errors };
}

async function main() {
  Symbol.metadata ??= Symbol('metadata');
  globalThis.show = (...values) => void log.push(values.map((value) => describe(value)).join(' '));
  console.log = globalThis.show;
  Reflect.metadata = (key, value) => (_, member) =>
    void log.push(`${key} of ${String(member)}: ${describe(value, MAX_DEPTH - 1)}`);
  process.on('unhandledRejection', () => {});
  const results = [];
  for (const job of JSON.parse(fs.readFileSync(0, 'utf8'))) results.push(await observe(job));
  process.stdout.write(JSON.stringify(results), () => process.exit(0));
}

main();
