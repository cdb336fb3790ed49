import { parse, parseDocument } from 'yaml';

const document = parseDocument('base: &base { a: 1 } # kept\ncopy: *base\n');
document.setIn(['base', 'b'], [1, 2]);
console.log(String(document), parse(String(document)));
