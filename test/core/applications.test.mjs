import { testCases } from '../support/cases.mjs';

testCases('applications.txt');
