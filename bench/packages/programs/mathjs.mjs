import { derivative, evaluate, fraction, inv } from 'mathjs';

console.log(
  `${evaluate('12.7 cm to inch')}`,
  `${derivative('x^2 + sin(x)', 'x')}`,
  inv([
    [1, 2],
    [3, 4],
  ]),
  `${fraction(1, 3).add(1)}`,
);
