const { transformFileSync } = require('@babel/core');

console.log(transformFileSync('shapes.js', { presets: [['@babel/preset-env', { targets: 'ie 11' }]], configFile: false }).code);
