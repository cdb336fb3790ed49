import { testCases } from '../support/cases.mjs';

testCases('esm-same.txt');
