const jwt = require('jsonwebtoken');

const token = jwt.sign({ user: 'Ada', iat: 1000 }, 'example', { expiresIn: '1h' });
console.log(token, jwt.verify(token, 'example', { clockTimestamp: 2000 }));
jwt.verify(token, 'example', (error) => console.log(error instanceof jwt.TokenExpiredError, error.message));
