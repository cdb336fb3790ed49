import test from 'ava';
import { area } from '../shapes.js';

test('squares the side', (t) => t.is(area({ side: 3 }), 9));
test.failing('compares deeply', (t) => t.deepEqual({ a: [1] }, { a: [2] }));
