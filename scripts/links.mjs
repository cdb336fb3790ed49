import fs from 'node:fs';
import path from 'node:path';
import Slugger from 'github-slugger';
import { marked } from 'marked';

const textOf = (token) => token.tokens?.map(textOf).join('') ?? token.raw.replaceAll('`', '');

function readPage(file) {
  const slugger = new Slugger();
  const page = { anchors: new Set(), links: [] };
  marked.walkTokens(marked.lexer(fs.readFileSync(file, 'utf8')), (token) => {
    if (token.type === 'heading') page.anchors.add(slugger.slug(textOf(token)));
    if (token.type === 'link' || token.type === 'image') page.links.push(token.href);
  });
  return page;
}

/** A line for each relative link, in the Markdown files under a folder, whose file or heading is not in that folder. */
export function deadLinks(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).map((name) => name.replaceAll(path.sep, '/'));
  const pages = new Map(names.filter((name) => name.endsWith('.md')).map((name) => [name, readPage(path.join(folder, name))]));
  const isAlive = (from, link) => {
    if (URL.canParse(link)) return true;
    const [file, anchor] = link.split('#').map(decodeURIComponent);
    const target = file ? path.posix.join(from, '..', file).replace(/\/$/, '') : from;
    return names.includes(target) && (!anchor || !pages.has(target) || pages.get(target).anchors.has(anchor));
  };
  return [...pages].flatMap(([name, { links }]) =>
    links.filter((link) => !isAlive(name, link)).map((link) => `${name}: the link to ${link} is dead`),
  );
}
