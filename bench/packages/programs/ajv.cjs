const Ajv = require('ajv/dist/2020');
const addFormats = require('ajv-formats');

const validate = addFormats(new Ajv({ allErrors: true })).compile({
  type: 'object',
  properties: { day: { type: 'string', format: 'date' }, list: { type: 'array', uniqueItems: true } },
});
console.log(validate({ day: '2020-02-30', list: [{}, {}] }), validate.errors);
