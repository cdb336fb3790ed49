import { isHooksThread } from './node/entry.ts';
import { runtimePart } from './runtime/part.ts';

if (!isHooksThread()) runtimePart().enable();
