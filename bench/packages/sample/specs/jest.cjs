/* global jest, test, expect */
jest.mock('node:os', () => ({ hostname: () => 'mocked' }));

test('mocks a module', () => expect(require('node:os').hostname()).toBe('mocked'));
test('matches a snapshot', () => expect([1]).toMatchInlineSnapshot(`
[
  1,
]
`));
test('reports a failure', () => expect({ a: 1 }).toEqual({ a: 2 }));
