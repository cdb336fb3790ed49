import { testCases } from '../support/cases.mjs';

testCases('esm-lazy.txt');
