import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Role } from './entities/role';
import { User } from './entities/user';

async function main(): Promise<void> {
  const entities = [`${__dirname}/entities/*.{js,ts}`];
  const source = await new DataSource({ type: 'sqljs', entities, synchronize: true }).initialize();
  await source.getRepository(User).save({ name: 'Ada', role: Role.Admin, photos: [{ width: 640 }] });
  console.log(await source.getRepository(User).find({ relations: { photos: true } }));
  console.log(await source.query('SELECT sql FROM sqlite_master ORDER BY name'));
  await source.destroy();
}
main();
