const quote = JSON.stringify;
const isName = (key) => /^[A-Za-z_$][\w$]*$/.test(key);

/** The lines of an entry that loads a package: for its effects, as a whole, for one export, or for every one. */
export const SYNTAXES = {
  import: {
    extension: 'mjs',
    load: (from) => `await import(${quote(from)})`,
    bare: (from) => `import ${quote(from)};`,
    whole: (name, from) => `import * as ${name} from ${quote(from)};`,
    one: (key, from) => `import { ${quote(key)} as value } from ${quote(from)};`,
    every: (keys, from) => [
      `import { ${keys.map((key, index) => `${quote(key)} as v${index}`).join(', ')} } from ${quote(from)};`,
      ...keys.map((key, index) => `audit.see(${quote(key)}, v${index});`).reverse(),
    ],
  },
  require: {
    extension: 'cjs',
    load: (from) => `createRequire(import.meta.url)(${quote(from)})`,
    bare: (from) => `require(${quote(from)});`,
    whole: (name, from) => `const ${name} = require(${quote(from)});`,
    one: (key, from) => `const { ${isName(key) ? key : quote(key)}: value } = require(${quote(from)});`,
    every: (keys, from) => [
      `const kit = require(${quote(from)});`,
      ...keys
        .filter(isName)
        .map((key) => `audit.see(${quote(key)}, kit.${key});`)
        .reverse(),
      `audit.see('(whole)', kit);`,
    ],
  },
};
