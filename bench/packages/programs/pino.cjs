const pino = require('pino');

const transport = pino.transport({ target: 'pino/file', options: { destination: 1 } });
const logger = pino({ base: null, timestamp: false, redact: ['user.password'] }, transport);
logger.child({ request: 1 }).info({ user: { name: 'Ada', password: 'x' } }, 'from a %s', 'worker thread');
