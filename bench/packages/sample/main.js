import {area,Square} from './shapes.js'
console.log([1,2,3].map(side=>area(new Square(side))).join(' '))
