import { isHooksThread } from './node/features.ts';
import { loadPart } from './parts.ts';

if (!isHooksThread()) loadPart('runtime').enable();
