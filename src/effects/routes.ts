// Finds the way to each of a module's objects from its exports, so that the linker can look at them.
import type { Outcome } from './modules.ts';
import { optionsOf, type Thing, type Value } from './values.ts';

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
  const exports = moduleObject?.properties.get('exports');
  if (exports && !exports.isAccessor) reach(exports.value, []);
  if (!moduleObject)
    for (const [local, name] of scope.module.source.bindings.locals) reach(scope.variables.get(local)?.value, [name]);
  for (const { properties, elements, route = [] } of reached) {
    for (const [key, { value, isAccessor }] of properties)
      if (!isAccessor && value.kind !== 'literal') reach(value, [...route, key]);
    elements?.forEach((item, index) => item.kind !== 'literal' && reach(item, [...route, String(index)]));
  }
}
