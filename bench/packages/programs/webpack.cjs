const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const webpack = require('webpack');

const output = { path: path.join(os.tmpdir(), 'webpack'), filename: 'bundle.js' };
webpack({ mode: 'production', entry: './main.js', output }, (error, stats) => {
  if (error || stats.hasErrors()) throw error ?? new Error(stats.toString());
  console.log(fs.readFileSync(path.join(output.path, output.filename), 'utf8'));
});
