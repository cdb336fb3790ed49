// When Node's own loader asks for a module, it gets a facade: a module that has the linker run the real one and
// passes its exports on. So a module has one instance however it is reached.
import { exportText } from '../base/export-text.ts';
import { shared } from '../base/shared.ts';
import type { Linker } from '../run/linker.ts';
import type { Root } from '../run/records.ts';
import { isAsync } from '../run/roots.ts';
import { namesUnsettledAwait } from '../node/features.ts';
import { exportedNames } from '../plan/exports.ts';
import { watchForUnsettled } from './unsettled.ts';

type Receiver = (values: unknown[]) => void;

const facades = shared('facades', () => new Map<string, (receive: Receiver) => unknown>());

/** The module's exports are the values that `run` passes to its argument. */
export function facadeFor(url: string, names: string[], awaits: boolean, run: (receive: Receiver) => unknown): string {
  facades.set(url, run);
  const callee = `${awaits ? 'await ' : ''}process[Symbol.for('demandload')].facades.get(${JSON.stringify(url)})`;
  return `${exportText(names, (pattern) => `${callee}((values) => { ${pattern} = values; })`)}\n//# sourceURL=demandload:facade`;
}

export function facadeOfRoot(linker: Linker, url: string, root: Root): string {
  const { bindings, roots } = linker;
  const names = exportedNames(root.plan, root.index);
  const publish = (receive: Receiver): void => {
    const exported = names.flatMap((name) => bindings.find(root.plan, root.index, name) ?? []);
    const update = (): void => receive(exported.map((binding) => bindings.read(binding)));
    update();
    for (const link of new Set(exported.map(({ record }) => record.link)))
      if (link?.info.mutable) (link.onChange ??= []).push(update);
  };
  if (!isAsync(root)) return facadeFor(url, names, false, (receive) => roots.run(root) && publish(receive));
  return facadeFor(url, names, true, (receive) => {
    const run = (): Promise<void> => roots.runAsync(root).then(() => publish(receive));
    return root.isNew && root.plan.isEntry && namesUnsettledAwait ? watchForUnsettled(linker, root.plan, run) : run();
  });
}

/** For an ES module that the linker counts as loaded. */
export function facadeIfLoaded(linker: Linker, url: string): string | undefined {
  const { registry, natives } = linker;
  const record = registry.loaded(url);
  const isOurs = record && natives.isOwnModule(record.node) && !natives.requestedUrls.has(url);
  return isOurs ? facadeOfRoot(linker, url, { plan: record.plan, index: record.index, isNew: false }) : undefined;
}
