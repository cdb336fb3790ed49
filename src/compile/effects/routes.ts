// Finds the way to each of a module's objects from its exports, so that the linker can look at them.
import type { Outcome } from './modules.ts';
import { isInternal, type Thing } from './things.ts';
import { optionsOf, type Value } from './values.ts';

export const MAX_ROUTE = 4;

export function markRoutes({ scope, moduleObject }: Outcome): void {
  const reached: Thing[] = [];
  const reach = (value: Value | undefined, route: string[]): void => {
    for (const option of value ? optionsOf(value) : []) {
      if (option.kind !== 'thing' || option.owner !== scope.owner || option.route) continue;
      option.route = route;
      if (route.length < MAX_ROUTE) reached.push(option);
    }
  };
  reach(moduleObject?.properties.get('exports')?.value, []);
  if (!moduleObject)
    for (const [local, name] of scope.module.source.bindings.locals) reach(scope.variables.get(local)?.value, [name]);
  for (const { properties, list, route = [] } of reached) {
    for (const [key, { value }] of properties) if (!isInternal(key) && value.kind !== 'literal') reach(value, [...route, key]);
    if (list?.isExact) list.items.forEach((item, index) => item.kind !== 'literal' && reach(item, [...route, String(index)]));
  }
}
