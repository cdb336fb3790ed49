import hljs from 'highlight.js';
import MarkdownIt from 'markdown-it';

const highlight = (code, language) => hljs.highlight(code, { language }).value;
const markdown = new MarkdownIt({ linkify: true, typographer: true, highlight });
console.log(markdown.render('# "Title"\n\nexample.com &copy;\n\n```js\nconst a = 1;\n```'), hljs.listLanguages().length);
