import { testCases } from '../support/cases.mjs';

testCases('extensions.txt');
