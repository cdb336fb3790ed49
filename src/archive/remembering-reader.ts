import { getOrAdd } from '../base/maps.ts';
import type { ByteString } from './byte-string.ts';
import { memory } from './memory.ts';
import type { ArchiveFile } from './pins.ts';
import { Reader, readerOf, type Destination } from './reader.ts';
import type { Entry, Index } from './tree.ts';

/** Beyond these the index is the cheaper way, and a server that looks up whatever it is asked for would fill the cache. */
const MOST_QUESTIONS = 500;
const LONGEST_ANSWER = 1000;

/**
 * Keeps what the index said in the disk cache. A warm start that reads a few assets then goes straight to their bytes,
 * and costs the same however many entries the archive has.
 */
class RememberingReader extends Reader {
  readonly #answers = new Map<string, unknown>();

  override get index(): Index {
    return readerOf(this.file).index;
  }

  override find(path: ByteString, followsLastLink: boolean): Destination {
    return this.#recall(`${followsLastLink ? 'stat' : 'lstat'} ${path}`, () => super.find(path, followsLastLink));
  }

  override list(folder: Entry): Entry[] {
    return this.#recall(`list ${folder.path}`, () => super.list(folder));
  }

  override search(pattern: RegExp): Entry[] {
    return this.#recall(`search ${pattern}`, () => super.search(pattern));
  }

  #recall<T>(question: string, ask: () => T): T {
    if (!this.#answers.has(question) && this.#answers.size < MOST_QUESTIONS) {
      const { path, stats } = this.file;
      // The path may hold a newer file by now, so the key says which one the answer is about.
      // The time zone is there because a zip records local times.
      const key = JSON.stringify([
        'archive',
        path,
        stats.ino,
        stats.size,
        stats.mtimeMs,
        stats.ctimeMs,
        process.env.TZ,
        question,
      ]);
      this.#answers.set(
        question,
        memory.remember(key, (watch) => {
          watch(path);
          const answer = ask();
          return Array.isArray(answer) && answer.length > LONGEST_ANSWER ? null : answer;
        }),
      );
    }
    return (this.#answers.get(question) as T | null | undefined) ?? ask();
  }
}

const readers = new WeakMap<ArchiveFile, Reader>();

/** The reader for `fs` and addons. The resolver has a cache of its own. */
export function rememberingReaderOf(file: ArchiveFile): Reader {
  return getOrAdd(readers, file, () => new RememberingReader(file));
}
