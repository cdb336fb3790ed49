// Some errors quote code. These put it back as it was written.
import { asWritten, type RewrittenScript } from './rewritten-scripts.ts';

/** A failed `assert.ok` quotes its call from V8's text, below its first line. */
export function assertionAsWritten(message: string, scripts: Iterable<RewrittenScript>): string {
  const quoted = message.slice(message.indexOf('\n') + 1).trim();
  const written = asWritten(quoted, scripts);
  return written === quoted ? message : message.split(quoted).join(written);
}

/**
 * V8 prints an expression from its syntax tree, with a guard as the left side of a comma and a member of a namespace as its cell.
 *
 *     (((list$$ === true) || $use) , list) is not iterable
 *     ($$[0] ?? $link.method(...)) is not a function
 */
export function expressionAsWritten(message: string, script: RewrittenScript): string {
  return withoutGuards(message).replace(/\((\$\$+\[\d+\]) \?\? \$link[\w$.]+(?:\(\.\.\.\))?\)/g, (printed, cell) => {
    const start = script.text.indexOf(`(${cell}??`);
    return start < 0 ? printed : script.sliceAsWritten(start, start + 1).replace(/\($/, '');
  });
}

function withoutGuards(message: string): string {
  const opened: number[] = [];
  for (let at = 0; at < message.length; at++) {
    if (message[at] === '(') opened.push(at);
    const start = message[at] === ')' ? opened.pop() : undefined;
    const guarded = start === undefined ? null : /^\([^,]*\$(?:use|\$+\d)[^,]* , (.*)\)$/.exec(message.slice(start, at + 1));
    if (guarded) return withoutGuards(message.slice(0, start) + guarded[1] + message.slice(at + 1));
  }
  return message;
}
