// Where a root is the only module that a provisional plan reads, nothing can wait on account of what it does. Its syntax
// then says all that the plan needs, and the analysis, which is slow to start, is spared.
import { isOn } from '../../base/mechanisms.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { FileChange, noEffects, type Effects, type RequireUse } from '../../plan/effects.ts';
import { requireWithin } from '../syntax/sites.ts';
import type { Source } from '../syntax/source.ts';
import { stringOf } from '../syntax/parse.ts';
import { Unit, type Finder } from './unit.ts';
import { mayLoadLater } from '../../base/later-loads.ts';

/** Undefined if the root has to be analysed. */
export function effectsOfLoneRoot(root: Unit, finder: Finder): Effects | undefined {
  if (!isOn('lone-root')) return undefined;
  const source = root.source();
  if (!source || source.survey.replacesRequire) return undefined;
  const requires = source.format === 'commonjs' ? requiresOf(source) : [];
  // A plan that is made for an own file later on must know what the root changes.
  if (!installedPackageOf(root.file ?? '') && mayLoadLater(source.text, requires.length)) return undefined;
  const targets = [
    ...requires.map(({ specifier }) => finder.find(root, specifier, 'require')),
    ...(root.shape?.requests ?? []).map(({ specifier }) => finder.find(root, specifier, 'import')),
  ];
  return targets.every(runsAnyway) ? { ...noEffects(), requires, fileChange: FileChange.any } : undefined;
}

function runsAnyway(target: Unit | Error): boolean {
  return target instanceof Unit && (target.format === 'builtin' || (target.isUnread && target.format !== 'module'));
}

function requiresOf(source: Source): RequireUse[] {
  const { program, survey, sites, text } = source;
  const holds = ({ start, end }: { start: number; end: number }, word: string): boolean => text.slice(start, end).includes(word);
  const exit = program.body.find((statement) => !/^Expression|Declaration$/.test(statement.type) && holds(statement, 'return'));
  return survey.topLevelRequires.map(({ node }) => {
    const statement = program.body.find(({ end }) => end >= node.end) ?? program;
    const isBare = statement.type === 'ExpressionStatement' && requireWithin(statement.expression) === node;
    return {
      specifier: stringOf(node.arguments[0]) ?? '',
      isCertain: (isBare || sites.some(({ call }) => call === node)) && node.start < (exit?.start ?? Infinity),
      isCaught: holds(statement, 'try'),
      fileChange: FileChange.any,
      line: source.lineOf(node.start),
    };
  });
}
