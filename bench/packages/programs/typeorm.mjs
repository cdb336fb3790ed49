import { DataSource, EntitySchema, MoreThan } from 'typeorm';

const columns = { id: { type: Number, primary: true, generated: true }, name: { type: String }, age: { type: Number } };
const User = new EntitySchema({ name: 'User', columns });
const source = await new DataSource({ type: 'sqljs', entities: [User], synchronize: true }).initialize();
await source.getRepository(User).save([
  { name: 'Ada', age: 36 },
  { name: 'Bo', age: 7 },
]);
console.log(await source.getRepository(User).findBy({ age: MoreThan(18) }));
await source.destroy();
