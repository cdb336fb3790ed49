// The entries that are generated for a package, with `import` and with `require`:
//   unused  binds the package and never uses it; then lists what has changed in the process
//   used    reads every export, last first, and describes each as soon as it has it
//   single  reads one export alone (three of them, in alternating syntax)
//   hosts   binds the package and never uses it; then describes the packages that it depends on, as a plug-in's host
import path from 'node:path';
import { compare } from './compare.mjs';
import { SYNTAXES } from './syntaxes.mjs';

const MAX_HOSTS = 4;

export const packageOf = (specifier) => specifier.match(/^(@[^/]+\/)?[^/]+/)[0];
const see = (name, variable) => `audit.see(${JSON.stringify(name)}, ${variable});`;

/** For each syntax that loads the package under plain Node, its exports. */
function exportsOf(workspace, specifier, syntaxes) {
  const attempts = syntaxes.map((syntax) => `try { audit.list('${syntax}', ${SYNTAXES[syntax].load(specifier)}); } catch {}`);
  const file = workspace.writeEntry(specifier, 'list', 'import', ["import { createRequire } from 'node:module';", ...attempts]);
  return workspace.run('plain', file).facts ?? new Map();
}

/** The packages that it may patch and that the program shares with it, peers first. */
function hostsOf(workspace, specifier, manifest, candidates) {
  const name = packageOf(specifier);
  if (name !== specifier) return [name];
  const isShared = (host) => workspace.manifestOf(host) && !workspace.manifestOf(name, 'node_modules', host);
  const names = Object.keys({ ...manifest.peerDependencies, ...manifest.dependencies });
  return names.filter((host) => candidates.includes(host) && isShared(host)).slice(0, MAX_HOSTS);
}

/** Exports that are objects, from the start of each third of the list, with the syntax to read them by. */
function singlesOf(exports, count) {
  const objectsOf = (syntax) =>
    exports.get(syntax).flatMap(([key, isObject]) => (isObject && key !== 'module.exports' ? key : []));
  return [0, 1, 2].slice(0, count).flatMap((third) => {
    const usable = [...exports.keys()].filter((syntax) => objectsOf(syntax).length > Math.max(third, 1));
    if (usable.length === 0) return [];
    const syntax = usable[third % usable.length];
    return { syntax, key: objectsOf(syntax)[Math.floor((objectsOf(syntax).length * third) / 3)] };
  });
}

/** Compares each entry with plain Node. `others` are the packages that may be loaded as its hosts. */
export function auditPackage(workspace, specifier, { isQuick, others }) {
  workspace.forgetAnalyses();
  const manifest = workspace.manifestOf(packageOf(specifier));
  if (!manifest) throw new Error(`${packageOf(specifier)} is not installed`);
  const natural = manifest.type === 'module' || manifest.exports ? 'import' : 'require';
  const exports = exportsOf(workspace, specifier, isQuick ? [natural] : ['import', 'require']);
  const checks = {};
  function check(name, syntax, lines) {
    const file = workspace.writeEntry(specifier, name, syntax, lines);
    checks[name + path.extname(file)] = compare(workspace, file, { isUnused: name === 'unused', isQuick });
  }

  for (const [syntax, listed] of exports) {
    const { bare, whole, every } = SYNTAXES[syntax];
    check('unused', syntax, [bare('../begin.cjs'), whole('unused', specifier)]);
    check(
      'used',
      syntax,
      every(
        listed.map(([key]) => key),
        specifier,
      ),
    );
  }
  const hasSiblings = Object.values(checks).some(({ report }) => report?.modules > 1);
  for (const [at, { syntax, key }] of hasSiblings ? singlesOf(exports, isQuick ? 1 : 3).entries() : [])
    check(`single${at + 1}`, syntax, [SYNTAXES[syntax].one(key, specifier), see(key, 'value')]);

  const hosts = hostsOf(workspace, specifier, manifest, others);
  if (hosts.length > 0 && exports.size > 0) {
    const [syntax] = exports.has(natural) ? [natural] : exports.keys();
    const { whole } = SYNTAXES[syntax];
    const bindings = hosts.map((host, at) => whole(`host${at}`, host));
    check('hosts', syntax, [...bindings, whole('unused', specifier), ...hosts.map((host, at) => see(host, `host${at}`))]);
  }
  return { specifier, isQuick, version: manifest.version, sideEffects: manifest.sideEffects, checks };
}
