// Gives an extension the modules of its host, on each way by which a module can be asked for.
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { exportText } from '../base/export-text.ts';
import { shared } from '../base/shared.ts';
import { registerHooks } from '../node/module-hooks.ts';
import { runtimePart } from '../setup/part.ts';

/** The latest modules of each extension, where the generated text finds them. */
const latest = shared('hostModules', () => new Map<string, { serial: number; values: Map<string, unknown> }>());

/** `key` names the extension. Call for each load of it, also with no modules, since those of an earlier load must go. */
export function supplyModules(key: string, territory: string, values: Map<string, unknown>): void {
  const { session } = runtimePart();
  if (values.size === 0) return session.supplies.delete(territory);
  // An ES module is evaluated once for each URL.
  const serial = (latest.get(key)?.serial ?? 0) + 1;
  latest.set(key, { serial, values });
  const urls = Object.fromEntries([...values].map(([name, value]) => [name, urlOfModule(key, name, value, serial)]));
  session.supplies.add({ territory, urls }, values);
  resolveForNode(territory, urls);
}

/** A module with the value's own keys as its names. It is the same at every start, so that plans which hold it stay valid. */
function urlOfModule(key: string, name: string, value: unknown, serial: number): string {
  const names = Object(value) === value ? Object.keys(value as object) : [];
  const reads = names.map((member) => `value[${JSON.stringify(member)}]`);
  if (!names.includes('default')) {
    names.push('default');
    reads.push('value');
  }
  const text = [
    `// ${serial}`,
    `const value = process[Symbol.for('demandload')].hostModules.get(${JSON.stringify(key)}).values.get(${JSON.stringify(name)});`,
    exportText(names, (pattern) => `${pattern} = [${reads.join()}]`),
  ];
  return `data:text/javascript,${encodeURIComponent(text.join('\n'))}`;
}

/** For the imports that Node's loader resolves. Node 20 needs a thread for that, and resolves none until it runs the modules. */
function resolveForNode(territory: string, urls: Record<string, string>): void {
  const { session, ensureInstalled } = runtimePart();
  // The hook that is registered last is asked first, and demandload's own refuses a name that an archive lacks.
  ensureInstalled();
  if (registerHooks) {
    shared('host module hook', () =>
      registerHooks({
        resolve(specifier, context, next) {
          const url = session.supplies.urlFor(specifier, context.parentURL);
          return url === undefined ? next(specifier, context) : { url, shortCircuit: true };
        },
      }),
    );
  } else if (session.delegation !== undefined) {
    const source = `const [territory, urls] = ${JSON.stringify([pathToFileURL(territory).href, urls])};
      export const resolve = (specifier, context, next) =>
        Object.hasOwn(urls, specifier) && (context.parentURL?.replace(/[?#].*/, '') + '/').startsWith(territory + '/')
          ? { url: urls[specifier], shortCircuit: true }
          : next(specifier, context);`;
    Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
  }
}
