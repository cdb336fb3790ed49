import { foldName } from '../config/ini.ts';
import type { Draft } from './inspect.ts';

/** Of two enabled extensions that are the same, or declare the same command, the one named first stays. */
export function markDuplicates(drafts: Draft[], ownCommands: string[], hostName: string): void {
  const holders = new Map(ownCommands.map((command) => [`the command "${command}"`, `${hostName} itself`]));
  for (const draft of drafts) {
    if (!draft.enabled || draft.problem || !draft.manifest) continue;
    const { identities, commands } = draft.manifest;
    const claims = [
      `the location ${draft.realLocation}`,
      ...identities.slice(0, 1).map((identity) => `the package name "${foldName(identity)}"`),
      ...commands.map(({ command }) => `the command "${command}"`),
    ];
    const taken = claims.find((claim) => holders.has(claim));
    if (taken) draft.problem = { kind: 'DUPLICATE', text: `${taken} already belongs to ${holders.get(taken)}` };
    else for (const claim of claims) holders.set(claim, `the extension "${draft.name}"`);
  }
}

/** A dependency is named as the configuration names it, or as its manifest does. One that can run is preferred. */
export function linkDependencies(drafts: Draft[]): void {
  const byName = new Map<string, Draft>();
  const usable = drafts.filter(({ enabled, problem }) => enabled && !problem);
  for (const group of [drafts, drafts.filter(({ enabled }) => enabled), usable]) {
    for (const draft of group.toReversed()) {
      for (const name of draft.manifest?.identities ?? []) byName.set(foldName(name), draft);
    }
    for (const draft of group) byName.set(draft.name, draft);
  }
  for (const draft of usable) {
    for (const name of draft.manifest?.dependencies ?? []) {
      const dependency = byName.get(foldName(name));
      if (dependency) draft.dependencies.set(name, dependency);
      else draft.problem ??= { kind: 'DEPENDENCY', text: `it depends on "${name}", which is not installed or not enabled` };
    }
  }
}

/** Puts dependencies before their dependents, keeps the order otherwise, and marks the members of cycles. */
export function sortByDependency(drafts: Draft[]): Draft[] {
  const sorted = new Set<Draft>();
  for (const root of drafts) {
    const trail = [root];
    for (let current = trail.at(-1); current; current = trail.at(-1)) {
      const next = current.problem ? undefined : [...current.dependencies.values()].find((draft) => !sorted.has(draft));
      if (!next) {
        sorted.add(current);
        trail.pop();
      } else if (trail.includes(next)) markCycle(trail.slice(trail.indexOf(next)));
      else trail.push(next);
    }
  }
  return [...sorted];
}

function markCycle(members: Draft[]): void {
  const names = [...members, members[0]].map(({ name }) => name).join(' -> ');
  for (const member of members) member.problem = { kind: 'CYCLE', text: `its dependencies form a cycle: ${names}` };
}
