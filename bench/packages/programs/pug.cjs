const pug = require('pug');

console.log(pug.render('mixin item(x)\n  li(class={ odd: x % 2 })= x\nul\n  each x in items\n    +item(x)', { items: [1, 2] }));
