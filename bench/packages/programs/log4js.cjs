const log4js = require('log4js');

log4js.configure({
  appenders: { out: { type: 'stdout', layout: { type: 'pattern', pattern: '%p %c %f{1}:%l:%o %m' } } },
  categories: { default: { appenders: ['out'], level: 'info', enableCallStack: true } },
});
log4js.getLogger('shop').debug('hidden');
log4js.getLogger('shop').warn('low stock', { left: 2 });
