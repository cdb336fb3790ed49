import { handler } from './index.mjs';

await handler({ id: 'sample' });
