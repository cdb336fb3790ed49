import { testCases } from '../support/cases.mjs';

testCases('analysis.txt');
