import { printable } from '../../base/printable.ts';
import { planFlags } from '../../cache/fingerprint.ts';
import type { Miss, Planning } from '../planning.ts';
import type { Session } from '../session.ts';
import type { IsLoaded } from './plan-maker.ts';

/** Why a plan is missing, as a phrase that names the file or the flag. */
export function describeMiss(miss: Miss, session: Session, { shipped, shippedRefusal }: Planning, isLoaded: IsLoaded): string {
  const ofShipped = shipped?.lastMiss ?? shippedRefusal;
  const usual = describeUsualMiss(miss, session, isLoaded);
  return printable(ofShipped === undefined ? usual : `the shipped cache does not serve, as ${ofShipped}; and ${usual}`);
}

function describeUsualMiss({ request, outdated, unfit }: Miss, { store }: Session, isLoaded: IsLoaded): string {
  const root = request.file ?? request.url;
  if (outdated) {
    const [first, ...others] = outdated.changed;
    return `${first}${others.length > 0 ? ` and ${others.length} other paths have` : ' has'} changed since ${root} was planned`;
  }
  const leaf = unfit?.header.leaves.map((index) => unfit.idOf(index)).find((id) => !isLoaded(id));
  if (leaf !== undefined) return `${root} was planned for runs that load ${leaf} before it`;
  if (store.directory === undefined) return `there is no usable cache to hold a plan for ${root}`;
  const given = planFlags.map((flag) => flag.filter(Boolean).join('='));
  return `${store.directory} has no plan for ${root}${given.length > 0 ? ` under ${given.join(' ')}` : ''}`;
}
