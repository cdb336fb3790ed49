import { demandloadError, messageOf } from '../base/errors.ts';
import type { Extension } from './extension.ts';
import type { ExtensionError } from './types.ts';

/** Extensions can throw anything, even an object that refuses to become a string. */
export function describeThrown(thrown: unknown): string {
  try {
    return String(messageOf(thrown));
  } catch {
    return Object.prototype.toString.call(thrown);
  }
}

/** Decides whether the host carries on after a failure. */
export class Reporter {
  readonly #onError: (error: ExtensionError) => void;
  /** Once set, the host runs nothing more. */
  fatal?: { error: unknown };

  constructor(hostName: string, onError?: (error: ExtensionError) => void) {
    this.#onError = onError ?? ((error) => console.error('%s: %s', hostName, error.message));
  }

  failure(extension: Extension, error: ExtensionError): void {
    if (!extension.about.required || this.fatal) return this.warn(error);
    const fatal = demandloadError('ERR_DEMANDLOAD_EXTENSION_REQUIRED', `required ${error.message}`, { cause: error });
    this.fatal = { error: Object.assign(fatal, { extension: extension.name }) };
  }

  /** A handler that throws must not leave an extension half undone, so its error is raised by the next `check`. */
  warn(error: ExtensionError): void {
    try {
      this.#onError(error);
    } catch (thrown) {
      this.fatal ??= { error: thrown };
    }
  }

  check(): void {
    if (this.fatal) throw this.fatal.error;
  }
}
