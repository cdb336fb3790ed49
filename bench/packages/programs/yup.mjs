import { number, object, string } from 'yup';

const schema = object({ name: string().trim().required(), age: number().positive() });
console.log(
  schema.cast({ name: ' Ada ', age: '3' }),
  await schema.validate({ age: -1 }, { abortEarly: false }).catch((error) => error.errors),
);
