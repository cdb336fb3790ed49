// Recognises code that looks at what has been loaded: `require.cache`, `Module._cache`, `module.children`, `module.paths`.
import type { MemberExpression, Node, VariableDeclarator } from 'estree';
import { isNamed, memberKey, staticKey } from './parse.ts';
import type { Walker } from './walk.ts';

export class LoaderState {
  readonly #walker: Walker;
  readonly #text: string;
  readonly #mentionsLoader: boolean;
  readonly #requireAliases = new Set(['require']);

  constructor(walker: Walker, text: string) {
    this.#walker = walker;
    this.#text = text;
    this.#mentionsLoader = /['"](node:)?module['"]\)?[;\s.]|module\.constructor/.test(text);
  }

  isReadBy({ object, end }: MemberExpression, key: string): boolean {
    switch (key) {
      case 'cache':
        return this.#isRequire(object) || /require/i.test(lastName(object));
      case '_cache':
        // Node's has no methods, so one whose method is called belongs to something else.
        return this.#mentionsLoader && object.type !== 'ThisExpression' && !/^\.\w+\(/.test(this.#text.slice(end, end + 40));
      case 'children':
      case 'paths':
        if (object.type === 'MemberExpression') return /^main(Module)?$/.test(lastName(object));
        return isNamed(object, 'module') && !this.#walker.scopeOf('module');
      default:
        return false;
    }
  }

  /** Also notes a new name for `require`. */
  isDestructuredBy({ id, init }: VariableDeclarator): boolean {
    const isRequire = init != null && this.#isRequire(init);
    if (isRequire && id.type === 'Identifier') this.#requireAliases.add(id.name);
    if (id.type !== 'ObjectPattern' || !init) return false;
    const keys = id.properties.map((entry) => entry.type === 'Property' && staticKey(entry.key, entry.computed));
    return (isRequire && keys.includes('cache')) || (this.#mentionsLoader && keys.includes('_cache'));
  }

  #isRequire(node: Node): boolean {
    if (node.type === 'Identifier') return this.#requireAliases.has(node.name);
    return node.type === 'CallExpression' && lastName(node.callee) === 'createRequire';
  }
}

function lastName(node: Node): string {
  return node.type === 'Identifier' ? node.name : (node.type === 'MemberExpression' && memberKey(node)) || '';
}
