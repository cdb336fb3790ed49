const moment = require('moment');
require('moment/locale/fr');

console.log(moment.utc('2020-02-29').add(1, 'year').format('LLLL'), moment.duration(90, 'minutes').locale('de').humanize());
