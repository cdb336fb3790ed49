import { isHooksThread } from './node/entry.ts';
import { runtimePart } from './setup/part.ts';

if (!isHooksThread()) runtimePart().enable();
