// Stands for Lambda's own program: it lies outside the function, imports its module and calls the handler once.
import { pathToFileURL } from 'node:url';

const { handler } = await import(pathToFileURL(process.argv[2]));
const { body } = await handler({ id: 'a' });
process.stdout.write(`${body}\n`, () => process.exit());
