const Joi = require('joi');

const schema = Joi.object({
  email: Joi.string().email(),
  age: Joi.number().when('email', { is: Joi.exist(), then: Joi.required() }),
});
console.log(schema.validate({ email: 'a' }, { abortEarly: false }).error.message, JSON.stringify(schema.describe()));
