// Reads the tables in fixtures/chains. In a line of them:
//   D                 is a harmless function of the module's own
//   U                 is 0, which no analysis can know
//   <<3 a$i, >>       stands for `a0, a1, a2, `
//   store             is a module that keeps what it is given; Node's modules go by their names
//   // plain          marks what must be followed even in a package that vouches for itself
//   // sloppy         marks what is not strict code
//   // from-node: 22  marks what older versions lack
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

const major = Number(execFileSync(process.env.TEST_NODE ?? process.execPath, ['-p', 'parseInt(process.versions.node) + ""']));

function readTable(name) {
  const lines = fs.readFileSync(new URL(`../../fixtures/chains/${name}.txt`, import.meta.url), 'utf8').split('\n');
  return lines
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => {
      const [text, mark = ''] = line.split(' // ');
      const isAvailable = major >= Number(mark.match(/^from-node: (\d+)$/)?.[1] ?? 0);
      return { text, isCall: name === 'calls', isPlain: mark === 'plain', isSloppy: mark === 'sloppy', isAvailable };
    });
}

export const LINKS = readTable('links');
export const CALLS = readTable('calls');

/** The code of a line, with the given names for X and Y. */
export function expand(text, names) {
  const replacements = { ...names, D: 'decoy', U: '(process.pid % 1)' };
  return text
    .replace(/<<(\d+) (.*?)>>/g, (_, count, item) => Array.from({ length: count }, (_, at) => item.replaceAll('$i', at)).join(''))
    .replace(/\b[XYDU]\b/g, (letter) => replacements[letter]);
}
