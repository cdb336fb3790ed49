import * as cheerio from 'cheerio';

const $ = cheerio.load('<ul><li>a &amp; b<li class=x>c</ul>');
$('li:not(.x)').addClass('y').after('<li>&eacute;</li>');
console.log(
  $.html(),
  $('li')
    .map((_, item) => $(item).text())
    .get(),
);
