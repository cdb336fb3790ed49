import { testCases } from '../support/cases.mjs';

testCases('soundness.txt');
