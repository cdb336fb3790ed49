// Above an uncaught error Node prints the line that threw it, or made it. No line of demandload's own should stand there.
import { parse } from 'meriyah';
import { NO_EXCEPTION_LINE } from '../src/base/exception-line.ts';

/** Marks each such line of a bundle once. */
export function hideExceptionLines(text) {
  const starts = [];
  const visit = (node) => {
    if (typeof node !== 'object' || node === null) return;
    const makesError = node.type === 'NewExpression' && node.callee.name?.endsWith('Error');
    if (makesError || node.type === 'ThrowStatement') starts.push(node.start);
    for (const key in node) visit(node[key]);
  };
  visit(parse(text, { ranges: { start: true }, sourceType: 'commonjs' }));
  let [marked, position, lineEnd] = ['', 0, -1];
  for (const start of starts.sort((a, b) => a - b)) {
    if (start < lineEnd) continue;
    marked += text.slice(position, start) + NO_EXCEPTION_LINE;
    [position, lineEnd] = [start, text.indexOf('\n', start)];
  }
  return marked + text.slice(position);
}
