const knex = require('knex')({ client: 'pg' });

console.log(knex.schema.createTable('users', (table) => [table.increments(), table.string('name').unique()]).toString());
console.log(knex('users').join('posts', 'users.id', 'posts.author').whereIn('name', ['Ada', 'Bo']).limit(2).toString());
