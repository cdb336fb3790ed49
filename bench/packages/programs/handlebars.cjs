const Handlebars = require('handlebars');

Handlebars.registerHelper('loud', (text) => text.toUpperCase());
console.log(Handlebars.compile('{{#each items}}{{@index}}={{loud this}} {{/each}}')({ items: ['a', '<b>'] }));
console.log(Handlebars.precompile('{{name}}'), Object.keys(require.extensions).includes('.hbs'));
