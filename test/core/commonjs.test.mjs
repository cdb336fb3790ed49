import { testCases } from '../support/cases.mjs';

testCases('commonjs.txt');
