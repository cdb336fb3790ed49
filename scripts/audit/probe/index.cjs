// Gives an entry the global `audit`, which gathers facts and writes them out at the end.
// It is preloaded ahead of demandload, so that the analysis never sees what it looks at. Its files take the built-ins that
// they need as they load, because the package under test may replace them.
const { writeFileSync } = require('node:fs');
const { noteChanges, takeBaseline } = require('./changes.cjs');
const { noteShape } = require('./shapes.cjs');
const { attempt, isObject } = require('./values.cjs');

const {
  setTimeout,
  JSON: { stringify },
} = globalThis;
const exit = process.exit.bind(process);
const output = process.env.AUDIT_OUTPUT ?? 1;
/** Time for what a package has started to show. */
const SETTLING_MS = 15;
const facts = new Map();
let baseline;

const audit = {
  begin() {
    baseline = takeBaseline();
  },
  see: (name, value) => noteShape(name, value, facts),
  /** The names of the exports, each with whether it is an object. */
  list(syntax, exports) {
    const keys = isObject(exports) && !Array.isArray(exports) ? Object.keys(exports) : [];
    facts.set(
      syntax,
      keys.map((key) => [key, isObject(attempt(() => exports[key]))]),
    );
  },
  end() {
    setTimeout(
      () => {
        if (baseline) noteChanges(baseline, facts);
        writeFileSync(
          output,
          `[\n${[...facts].map(([place, text]) => `[${stringify(place)},${stringify(text)}]`).join(',\n')}\n]\n`,
        );
        exit(0);
      },
      baseline ? SETTLING_MS : 0,
    );
  },
};

Object.defineProperty(globalThis, 'audit', { value: audit });
