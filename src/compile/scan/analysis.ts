// Runs the effect analysis of a module when its effects are asked for, or when another module's top level looks into it.
// A stored verdict is used again if every question that it put about other modules still has the same answer.
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { RecordKind } from '../../cache/store.ts';
import { Interpreter } from '../effects/interpreter.ts';
import type { Neighbours, Outcome } from '../effects/modules.ts';
import type { Subject } from '../effects/things.ts';
import type { Effects } from '../../plan/effects.ts';
import { inputsOf, type Inputs } from './evidence.ts';
import type { Evidence } from '../../seam/reader.ts';
import type { Tables } from './tables.ts';
import { Unit } from './unit.ts';
import { Unplanned, type RequestKind, type Units } from './units.ts';

/** Modules that look into each other are analysed within each other, and the stack is not endless. */
const MAX_NESTING = 48;
const MAX_CHECK_DEPTH = 400;
/** In a provisional plan, the program's own files may still have this many bytes of installed code followed for them. */
const MOST_LOOKED_INTO = 1536 * 1024;
const NONE = '';
const UNPLANNED = 'unplanned';
const UNREAD = 'unread';

type Question =
  | [kind: RequestKind, url: string, file: string | undefined, specifier: string]
  | [kind: 'definition', id: string, name: string]
  | [kind: 'outcome', id: string];

interface Verdict {
  /** New whenever the verdict is made afresh. */
  stamp: string;
  effects?: Effects;
  answers: [Question, string][];
  inputs?: Inputs;
  /** A run has loaded the module from the files that this verdict rests on, with none of its inputs set. */
  hasLoaded?: true;
}

/** What the earlier scans of one compiler found. */
export class Findings {
  /** By digest. */
  readonly verdicts = new Map<string, Verdict>();
  /** By stamp. */
  readonly outcomes = new Map<string, WeakRef<Outcome>>();
}

export class Analysis {
  readonly #units: Units;
  readonly #tables: Tables;
  readonly #findings: Findings;
  /** Null where no stored verdict holds. */
  readonly #verdicts = new Map<Unit, Verdict | null>();
  readonly #outcomes = new Map<Unit, Outcome>();
  readonly #checked: Unit[] = [];
  readonly #asInRun = new Map<Unit, boolean>();
  /** By module, those whose verdicts rest on its top level. */
  readonly watchers = new Map<Unit, Set<Unit>>();
  #nesting = 0;
  #lookedInto = 0;

  constructor(units: Units, tables: Tables, findings: Findings) {
    this.#findings = findings;
    this.#units = units;
    this.#tables = tables;
  }

  /** Undefined for a module that the parser cannot read. */
  effectsOf(unit: Unit): Effects | undefined {
    if (!this.#storedVerdict(unit, 0)) this.#interpret(unit);
    const verdict = this.#verdicts.get(unit);
    const isGuess = verdict?.effects && verdict.answers.some(([, answer]) => answer === UNREAD);
    return isGuess
      ? { ...(verdict.effects as Effects), outward: { text: 'uses packages that are not analysed yet', kind: 'unread' } }
      : verdict?.effects;
  }

  /** For a module that is known to succeed, the variables that must be unset for that. Follows `effectsOf`. */
  succeedsUnless(unit: Unit, evidence: Evidence | undefined): Inputs {
    const verdict = this.#verdicts.get(unit);
    if (!verdict?.inputs || !unit.content) return undefined;
    if (verdict.hasLoaded) return verdict.inputs;
    if (!evidence?.hasLoaded(unit.id) || verdict.inputs.some(evidence.wasSet) || !this.#isAsInRun(unit, evidence))
      return undefined;
    verdict.hasLoaded = true;
    this.#findings.verdicts.set(unit.content.digest, verdict);
    this.#units.store.putJson(RecordKind.effects + unit.content.digest, verdict);
    return verdict.inputs;
  }

  /** A verdict with inputs rests on no cycle. */
  #isAsInRun(unit: Unit | undefined, evidence: Evidence): boolean {
    if (unit?.file === undefined) return false;
    const { file } = unit;
    const isSame = (other: Unit | undefined): boolean => this.#isAsInRun(other, evidence);
    return getOrAdd(this.#asInRun, unit, () => evidence.isOlder(file) && this.#usedBy(unit).every(isSame));
  }

  #usedBy(unit: Unit): (Unit | undefined)[] {
    const answers = this.#verdicts.get(unit)?.answers ?? [];
    return answers.filter(([[kind]]) => kind === 'outcome').map(([[, id]]) => this.#units.byId.get(id));
  }

  #inputsOf(unit: Unit | undefined): Inputs {
    return unit && (isInstalledData(unit) ? [] : this.#verdicts.get(unit)?.inputs);
  }

  #storedVerdict(unit: Unit, depth: number): Verdict | null {
    const checked = this.#verdicts.get(unit);
    if (checked !== undefined) return checked;
    const digest = unit.content?.digest;
    const stored =
      digest && (this.#findings.verdicts.get(digest) ?? this.#units.store.getJson<Verdict>(RecordKind.effects + digest));
    if (!stored || depth > MAX_CHECK_DEPTH) return null;
    // In a cycle the verdict is taken to hold while it is checked. If it does not, neither may those checked meanwhile.
    const mark = this.#checked.push(unit);
    this.#verdicts.set(unit, stored);
    if (stored.answers.every(([question, answer]) => this.#answer(unit, question, depth + 1) === answer)) return stored;
    for (const dependent of this.#checked.splice(mark)) if (this.#verdicts.get(dependent)) this.#verdicts.delete(dependent);
    this.#verdicts.set(unit, null);
    return null;
  }

  #answer(asker: Unit, question: Question, depth: number): string | undefined {
    if (question[0] === 'import' || question[0] === 'require') {
      const target = this.#units.find({ url: question[1], file: question[2] ?? undefined }, question[3], question[0]);
      if (target instanceof Unplanned) return UNPLANNED;
      return target instanceof Unit ? `${target.format} ${target.id} ${target.isTrusted}` : NONE;
    }
    const unit = this.#units.byId.get(question[1]);
    if (!unit) return undefined;
    if (question[0] !== 'definition') {
      getOrAdd(this.watchers, unit, () => new Set()).add(asker);
      const verdict = this.#storedVerdict(unit, depth);
      if (unit.isUnread && (asker.isRoot || this.#lookedInto > MOST_LOOKED_INTO)) return UNREAD;
      if (verdict?.answers.some(([, answer]) => answer === UNREAD && this.#units.skims)) return UNREAD;
      if (isInstalledData(unit)) return unit.content?.digest ?? NONE;
      return verdict?.stamp ?? (unit.format === 'json' || !unit.content ? NONE : undefined);
    }
    const definition = this.#tables.definitionOf(unit, question[2]);
    return definition
      ? `${this.#units.all[definition[0]].id} ${definition[1]} ${this.#units.all[definition[0]].isTrusted}`
      : NONE;
  }

  #interpret(unit: Unit): Outcome | undefined {
    const stored = this.#storedVerdict(unit, 0);
    const known = this.#outcomes.get(unit) ?? (stored ? this.#findings.outcomes.get(stored.stamp)?.deref() : undefined);
    if (!known && unit.isUnread && (this.#lookedInto += unit.text.length) > MOST_LOOKED_INTO) return undefined;
    const source = known || this.#nesting >= MAX_NESTING ? undefined : unit.source();
    if (!source || !unit.content) return known;
    const verdict: Verdict = stored ?? { stamp: `${process.pid} ${process.hrtime.bigint()}`, answers: [] };
    const interpreter = new Interpreter(
      { subject: unit, source, missing: new Set() },
      this.#neighboursFor(unit, stored ? [] : verdict.answers),
    );
    this.#verdicts.set(unit, verdict);
    this.#outcomes.set(unit, interpreter.outcome);
    this.#nesting++;
    try {
      const effects = interpreter.run();
      verdict.effects ??= effects;
      const used = stored ? undefined : this.#usedBy(unit).map((other) => this.#inputsOf(other));
      if (used) verdict.inputs = inputsOf(unit, effects, used);
    } finally {
      this.#nesting--;
    }
    this.#findings.outcomes.set(verdict.stamp, new WeakRef(interpreter.outcome));
    this.#findings.verdicts.set(unit.content.digest, verdict);
    if (!stored) this.#units.store.putJson(RecordKind.effects + unit.content.digest, verdict);
    return interpreter.outcome;
  }

  #neighboursFor(asker: Unit, answers: Verdict['answers']): Neighbours {
    const units = this.#units;
    const asked = new Set<string>();
    const note = (question: Question): void => {
      const key = question.join('\0');
      if (asked.size < asked.add(key).size) answers.push([question, this.#answer(asker, question, 0) ?? 'unanswered']);
    };
    // An outcome from an earlier scan refers to that scan's units.
    const current = (subject: Subject): Unit | undefined => units.byId.get(subject.id);
    return {
      resolve: (from, specifier, kind) => {
        const { url, file } = from as Unit;
        note([kind, url, file, specifier]);
        const target = units.find({ url, file }, specifier, kind);
        if (target instanceof Unplanned) return null;
        return target instanceof Unit ? target : undefined;
      },
      definitionOf: (subject, name) => {
        const unit = current(subject);
        note(['definition', subject.id, name]);
        const definition = unit && this.#tables.definitionOf(unit, name);
        return definition && [units.all[definition[0]], definition[1]];
      },
      outcomeOf: (subject) => {
        const unit = current(subject);
        // The entry uses much, is edited most, and is never deferred. What it changes in packages is seen as it runs.
        if (asker.isEntry && unit && (!unit.isOwn || unit.isUnread)) return undefined;
        // Nor is any other root, which is worth no look into a package that is unread.
        const outcome = unit && !(asker.isRoot && unit.isUnread) ? this.#interpret(unit) : undefined;
        note(['outcome', subject.id]);
        return outcome;
      },
    };
  }
}

function isInstalledData({ format, id }: Unit): boolean {
  return format === 'json' && installedPackageOf(id) !== undefined;
}
