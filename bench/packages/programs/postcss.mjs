import autoprefixer from 'autoprefixer';
import postcss from 'postcss';

const plugin = autoprefixer({ overrideBrowserslist: ['ie 10', 'safari 8'] });
const { css, map } = await postcss([plugin]).process('a { display: flex; user-select: none }', {
  from: 'a.css',
  map: { inline: false },
});
console.log(css, map.toJSON().mappings);
