// When Node's own loader asks for a module, it gets a facade: a module that has the linker run the real one and
// passes its exports on. So a module has one instance however it is reached.
import { exportedNames } from '../plan/exports.ts';
import { shared } from '../shared.ts';
import { findBinding, readBinding } from './bindings.ts';
import { isAsync, runRoot, runRootAsync, type Root } from './imports.ts';

type Receiver = (values: unknown[]) => void;

const facades = shared('facades', () => new Map<string, (receive: Receiver) => unknown>());

/** The text of a module whose exports come from `call`, which passes them to its argument. */
function facadeText(names: string[], call: string): string {
  const variables = names.map((_, index) => `export${index}`);
  const exports = names.map((name, index) => `${variables[index]} as ${JSON.stringify(name)}`);
  const declarations = names.length > 0 ? `let ${variables.join()}; export { ${exports.join()} };` : '';
  return `${declarations} ${call}((values) => { [${variables.join()}] = values; }); export {};\n//# sourceURL=demandload:facade`;
}

export function facadeFor(url: string, names: string[], awaits: boolean, run: (receive: Receiver) => unknown): string {
  facades.set(url, run);
  return facadeText(names, `${awaits ? 'await ' : ''}process[Symbol.for('demandload')].facades.get(${JSON.stringify(url)})`);
}

export function facadeOfRoot(url: string, root: Root): string {
  const names = exportedNames(root.plan, root.index);
  const publish = (receive: Receiver): void => {
    const bindings = names.map((name) => findBinding(root.plan, root.index, name)!);
    const update = (): void => receive(bindings.map(readBinding));
    update();
    for (const link of new Set(bindings.map(({ record }) => record.link)))
      if (link?.info.mutable) (link.onChange ??= []).push(update);
  };
  if (isAsync(root)) return facadeFor(url, names, true, (receive) => runRootAsync(root).then(() => publish(receive)));
  return facadeFor(url, names, false, (receive) => runRoot(root) && publish(receive));
}
