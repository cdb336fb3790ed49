import { DateTime, Interval } from 'luxon';

const start = DateTime.fromISO('2020-03-28T12:00', { zone: 'Europe/Paris' });
console.log(start.plus({ days: 1 }).toISO(), Interval.after(start, { days: 1 }).length('hours'));
