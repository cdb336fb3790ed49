const ts = require('typescript');

const source = 'enum Colour { Red } export class Box<T> { constructor(private item: T) {} async get() { return this.item; } }';
console.log(ts.transpileModule(source, { compilerOptions: { target: 'es2015', module: 'commonjs' } }).outputText);
