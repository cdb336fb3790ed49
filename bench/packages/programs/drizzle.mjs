import { gt, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/sql-js';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import initSqlJs from 'sql.js';

const users = sqliteTable('users', { name: text('name'), age: integer('age') });
const database = drizzle(new (await initSqlJs()).Database());
database.run(sql`create table users (name text, age integer)`);
database
  .insert(users)
  .values([
    { name: 'Ada', age: 36 },
    { name: 'Bo', age: 7 },
  ])
  .run();
const adults = database.select().from(users).where(gt(users.age, 18));
console.log(adults.toSQL(), adults.all());
