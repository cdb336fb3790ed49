import { testCases } from '../support/cases.mjs';

testCases('deferral.txt');
