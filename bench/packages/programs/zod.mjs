import * as z from 'zod';

const User = z.object({ email: z.email(), age: z.coerce.number().int().min(0), born: z.iso.date().optional() });
console.log(User.parse({ email: 'a@example.com', age: '3' }), z.prettifyError(User.safeParse({ email: 'a', age: -1 }).error));
console.log(JSON.stringify(z.toJSONSchema(User)));
