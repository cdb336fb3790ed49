import './.demandload/register.mjs';

export const { handler } = await import('./handler.mjs');
