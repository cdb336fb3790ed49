import { testCases } from '../support/cases.mjs';

testCases('tsc.txt');
