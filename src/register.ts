import { isHooksThread } from './node/entry.ts';
import { loadPart } from './parts.ts';

if (!isHooksThread()) loadPart('runtime').enable();
