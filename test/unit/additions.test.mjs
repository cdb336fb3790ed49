import { expect, test } from 'vitest';
import { Additions } from '../../src/run/additions.ts';

const add = (key, value) => Object.defineProperty(Array.prototype, key, { value, configurable: true, writable: true });
const seen = () => ['first', 'second'].map((key) => [][key]);

function late(additions, keys, work) {
  const undo = [];
  additions.showOnly(keys, undo);
  try {
    return work();
  } finally {
    while (undo.length > 0) undo.pop()();
  }
}

function scenario(run) {
  try {
    const additions = new Additions();
    return run(additions, additions.look());
  } finally {
    delete Array.prototype.first;
    delete Array.prototype.second;
  }
}

test('what a late top level adds stays, and is not hidden from the next', () => {
  const results = scenario((additions, start) => {
    add('first', 'program');
    late(additions, start, () => add('second', 'module'));
    return [seen(), late(additions, start, seen)];
  });
  expect(results).toEqual([
    ['program', 'module'],
    [undefined, 'module'],
  ]);
});

test('a later addition wins over that of a late top level under the same key', () => {
  const result = scenario((additions, start) => {
    add('first', 'program');
    late(additions, start, () => add('first', 'module'));
    return seen();
  });
  expect(result).toEqual(['program', undefined]);
});

test('an inner top level is shown what is hidden from the outer one', () => {
  const results = scenario((additions, start) => {
    add('first', 1);
    const between = additions.look();
    add('second', 2);
    return [...late(additions, start, () => [late(additions, between, seen), seen()]), seen()];
  });
  expect(results).toEqual([
    [1, undefined],
    [undefined, undefined],
    [1, 2],
  ]);
});
