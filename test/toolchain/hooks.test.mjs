import { testCases } from '../support/cases.mjs';

testCases('hooks.txt');
