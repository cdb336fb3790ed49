import ejs from 'ejs';

console.log(
  await ejs.render('<% for (const item of await items) { %><%= item %>;<% } %>', { items: ['a', '<b>'] }, { async: true }),
);
