import { testCases } from '../support/cases.mjs';

testCases('language.txt');
