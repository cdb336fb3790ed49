import type { Extension, FailureKind } from './extension.ts';
import type { ExtensionModule } from './load.ts';
import type { Registry } from './registry.ts';
import { describeThrown, type Reporter } from './reporter.ts';
import { nextTurn, now, TIMED_OUT, within } from './time.ts';
import type { ExtensionContext, ExtensionError } from './types.ts';

/** What activating an extension takes. */
interface Starter {
  load(extension: Extension, context: ExtensionContext): Promise<ExtensionModule | undefined>;
  runAs<Result>(extension: Extension, work: () => Result): Result;
  contextFor(extension: Extension): ExtensionContext;
}

/** Moves extensions from state to state. */
export class Lifecycle {
  readonly #registry: Registry;
  readonly #reporter: Reporter;
  readonly #timeout: number;
  readonly #starter: Starter;
  /** Those that are under way. */
  readonly #activations = new Set<Promise<void>>();
  /** In the order in which they became active. */
  readonly #active = new Set<Extension>();
  #shutdown?: Promise<void>;

  constructor(registry: Registry, reporter: Reporter, timeout: number, starter: Starter) {
    this.#registry = registry;
    this.#reporter = reporter;
    this.#timeout = timeout;
    this.#starter = starter;
  }

  get isShuttingDown(): boolean {
    return this.#shutdown !== undefined;
  }

  get isActivating(): boolean {
    return this.#activations.size > 0;
  }

  activations(): Promise<unknown> {
    return Promise.all(this.#activations);
  }

  /** Fails those of the extensions whose faults show without running them. */
  failBroken(extensions: Extension[]): void {
    for (const extension of extensions) {
      const { problem } = extension.about;
      const error = problem ? extension.errorOf(problem.kind, problem.text) : this.#dependencyError(extension);
      if (error) this.#fail(extension, error);
    }
  }

  async activate(extensions: Extension[], reason: string): Promise<void> {
    for (const extension of extensions) {
      if (extension.state !== 'inactive' || this.isShuttingDown) continue;
      extension.state = 'activating';
      extension.reason = reason;
      const activation: Promise<void> = this.#activate(extension).finally(() => this.#activations.delete(activation));
      this.#activations.add((extension.activation = activation));
    }
    await Promise.all(extensions.map(({ activation }) => activation));
  }

  /** `reloads` settles when those that are under way are over. */
  shutDown(reloads?: Promise<unknown>): Promise<void> {
    return (this.#shutdown ??= Promise.all([reloads, this.activations()]).then(() => this.retire(new Set(this.#active))));
  }

  /** Shuts these down for good, in reverse order of activation. None of them is activating. */
  async retire(extensions: Set<Extension>): Promise<void> {
    for (const extension of extensions) if (extension.state === 'inactive') extension.state = 'disposed';
    for (const extension of [...this.#active].reverse().filter((active) => extensions.has(active))) {
      this.#active.delete(extension);
      await this.#stop(extension);
      extension.state = 'disposed';
      unregister(extension);
    }
  }

  async #activate(extension: Extension): Promise<void> {
    // Each extension starts in a turn of its own, so that the work of one is not counted in the times of another.
    await nextTurn();
    const dependencies = this.#registry.dependenciesOf(extension);
    if (dependencies.length > 0) await this.activate(dependencies, `dependency of ${extension.name}`).then(nextTurn);
    const dependencyError = this.#dependencyError(extension);
    if (dependencyError) return this.#fail(extension, dependencyError);
    if (this.isShuttingDown || this.#reporter.fatal) {
      extension.state = 'inactive';
      extension.reason = undefined;
      return;
    }
    const error = await this.#runInTime(extension);
    if (error) {
      this.#fail(extension, error);
      await this.#stop(extension);
    } else {
      extension.state = 'active';
      this.#active.add(extension);
    }
  }

  async #runInTime(extension: Extension): Promise<ExtensionError | undefined> {
    const running = this.#starter.runAs(extension, () => this.#run(extension));
    const outcome = await within(this.#timeout, () => running);
    if (outcome !== TIMED_OUT) return outcome;
    // It cannot be interrupted. If it does finish, what it has acquired by then is released.
    void running.then(nextTurn).then(() => this.#stop(extension));
    const step = extension.loadTime === undefined ? 'load' : 'activate';
    return extension.errorOf('TIMEOUT', `it did not ${step} within ${this.#timeout} ms`);
  }

  async #run(extension: Extension): Promise<ExtensionError | undefined> {
    let step: FailureKind = 'LOAD';
    let start = now();
    try {
      const context = this.#starter.contextFor(extension);
      const module = await this.#starter.load(extension, context);
      if (extension.state !== 'activating') return undefined;
      extension.loadTime = now() - start;
      step = 'ACTIVATE';
      start = now();
      extension.exports = await module?.activate(context);
      extension.activateTime = now() - start;
      if (module && 'deactivate' in module) extension.deactivate = () => module.deactivate?.();
      return undefined;
    } catch (cause) {
      extension[step === 'LOAD' ? 'loadTime' : 'activateTime'] = now() - start;
      return extension.errorOf(step, `it failed to ${step.toLowerCase()}: ${describeThrown(cause)}`, { cause });
    }
  }

  #dependencyError(extension: Extension): ExtensionError | undefined {
    const dependency = this.#registry.dependenciesOf(extension).find(({ state }) => state === 'failed' || state === 'disabled');
    if (!dependency) return undefined;
    const start = `it depends on "${dependency.name}", which`;
    if (dependency.state === 'disabled') {
      return extension.errorOf('DEPENDENCY', `${start} is disabled; ${dependency.howToEnable()}`);
    }
    extension.rootError = dependency.rootError ?? dependency.error;
    return extension.errorOf('DEPENDENCY', `${start} failed: ${extension.rootError?.message}`, { cause: dependency.error });
  }

  #fail(extension: Extension, error: ExtensionError): void {
    extension.state = 'failed';
    extension.error = error;
    unregister(extension);
    this.#reporter.failure(extension, error);
  }

  async #stop(extension: Extension): Promise<void> {
    const { deactivate, subscriptions } = extension;
    extension.deactivate = undefined;
    if (deactivate) await this.#attempt(extension, 'deactivate', deactivate);
    while (subscriptions.length > 0) {
      const subscription = subscriptions.pop();
      await this.#attempt(extension, 'dispose of a subscription', () => release(subscription));
    }
  }

  async #attempt(extension: Extension, action: string, work: () => unknown): Promise<void> {
    try {
      if ((await within(this.#timeout, () => this.#starter.runAs(extension, work))) !== TIMED_OUT) return;
      this.#reporter.warn(extension.errorOf('TIMEOUT', `it did not ${action} within ${this.#timeout} ms`));
    } catch (cause) {
      this.#reporter.warn(extension.errorOf('DISPOSE', `it failed to ${action}: ${describeThrown(cause)}`, { cause }));
    }
  }
}

function unregister({ registrations }: Extension): void {
  for (const registration of registrations) registration.dispose();
}

function release(subscription: unknown): unknown {
  if (typeof subscription === 'function') return subscription();
  const methods = Object(subscription);
  const method = methods.dispose ?? methods[Symbol.asyncDispose] ?? methods[Symbol.dispose];
  if (typeof method !== 'function') throw new TypeError('a subscription must be a function, or an object with dispose()');
  return method.call(subscription);
}
