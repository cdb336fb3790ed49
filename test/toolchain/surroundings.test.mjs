import { testCases } from '../support/cases.mjs';

testCases('surroundings.txt');
