import { testCases } from '../support/cases.mjs';

testCases('first-use.txt');
testCases('freezing.txt');
