const nunjucks = require('nunjucks');

console.log(
  nunjucks.renderString('{% for item in items | sort %}{{ loop.index }}:{{ item | title }} {% endfor %}', {
    items: ['b', '<a>'],
  }),
);
