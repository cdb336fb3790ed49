import { testCases } from '../support/cases.mjs';

testCases('effects.txt');
