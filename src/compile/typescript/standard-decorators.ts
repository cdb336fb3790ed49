// Lowers standard decorators and `accessor` to calls of `_ts_decoration` (helpers.ts), in the order that tsc's output keeps.
// Every expression stays where it is written. A member's decorators are evaluated as the key of a method that is deleted again:
//
//   @sealed class A {    //  let A = (() => { const _d = _ts_decoration("A"); _d.decorators = [sealed,]; var A = class {
//     @log size = 1;     //    static { _d.apply(this, …); } static [_d.member(0, [log,], …)]() {} size = _d.init(0, this, 1);
//   }                    //    static { _d.finish(); } }; return A = _d.class; })();
import {
  decoratorsOf,
  forEachChild,
  insertion,
  keyIn,
  listIn,
  nameIn,
  unwrapped,
  type Patch,
  type Tree,
  type TsNode,
} from './tree.ts';

/** `ancestors` are the nodes around the class, the innermost last. */
export function lowerDecorators(tree: Tree, node: TsNode, ancestors: TsNode[]): Patch[] {
  const isLowered = [node, ...listIn(node)].some((one) => decoratorsOf(one).length > 0 || one.type === 'AutoAccessor');
  return isLowered ? new ClassLowering(tree, node).lower(ancestors) : [];
}

class ClassLowering {
  readonly #tree: Tree;
  readonly #node: TsNode;
  readonly #patches: Patch[] = [];
  /** The variable that holds the state of one evaluation of the class. */
  readonly #state: string;

  constructor(tree: Tree, node: TsNode) {
    this.#tree = tree;
    this.#node = node;
    this.#state = tree.freshName(`_d${node.span.start}`);
  }

  lower(ancestors: TsNode[]): Patch[] {
    const [tree, node, state] = [this.#tree, this.#node, this.#state];
    const members = listIn(node);
    const variable = node.identifier ? nameIn(node.identifier) : `${state}_class`;
    this.#lowerHead(ancestors, variable);
    const bodyEnd = tree.end(node) - 1;
    const hasMethodDecorators = members.some((member) => member.function && !member.isStatic && decoratorsOf(member).length > 0);
    const first = hasMethodDecorators ? `#${state} = ${state}.extras(this);` : '';
    this.#insert(
      members.length > 0 ? tree.start(members[0]) : bodyEnd,
      `static { ${state}.apply(this, (value) => ${variable} = value); } ${first}`,
    );
    members.forEach((member, index) => this.#lowerMember(member, index));
    for (const isStatic of [false, true]) this.#defineFollowers(members.filter((member) => member.isStatic === isStatic));
    this.#insert(bodyEnd, `;static { ${state}.finish(); }`);
    if (node.decorators?.length) this.#followReplacement(members);
    return this.#patches;
  }

  #insert(at: number, text: string): void {
    this.#patches.push(insertion(at, text));
  }

  #lowerHead(ancestors: TsNode[], variable: string): void {
    const [tree, node, state] = [this.#tree, this.#node, this.#state];
    const parent = ancestors.at(-1);
    const isDefault = parent?.type === 'ExportDefaultDeclaration';
    const isExported = isDefault || parent?.type === 'ExportDeclaration';
    const decorators = node.decorators ?? [];
    const start = Math.min(...[isExported ? parent : node, ...decorators].map((part) => tree.start(part)));
    const isDeclared = node.type === 'ClassDeclaration' || isDefault;
    const name = node.identifier ? JSON.stringify(variable) : this.#inferName(ancestors);
    const keyword = isDeclared && this.#mergeNamespaces(isExported ? parent : node, variable) ? 'var' : 'let';
    const declaration = isDeclared ? `${isExported && !isDefault ? 'export ' : ''}${keyword} ${variable} = ` : '';
    const ending = `${isDeclared ? ';' : ''}${isDefault ? ` export { ${variable} as default };` : ''}`;
    this.#patches.push({
      start,
      end: tree.end(node),
      text: `${declaration}((() => { const ${state} = _ts_decoration(${name}); ${state}.decorators = [`,
      after: `; return ${variable} = ${state}.class; })())${ending}`,
    });
    if (decorators.length > 0) this.#patches.push({ start, end: tree.start(decorators[0]), text: '' });
    this.#listDecorators(decorators);
    const keywords = decorators.length > 0 ? tree.end(decorators.at(-1)!) : start;
    const end = node.identifier ? tree.end(node.identifier) : tree.endOfClassKeyword(keywords);
    this.#patches.push({ start: keywords, end, text: `]; var ${variable} = class ` });
  }

  /** SWC no longer sees a class, and declares a `var` for a namespace of its name. Returns whether there is one. */
  #mergeNamespaces(statement: TsNode, name: string): boolean {
    const tree = this.#tree;
    const statements = listIn(tree.root).includes(statement) ? listIn(tree.root) : [];
    const namespaces = statements.filter((one) => {
      const { type, id } = one.declaration ?? one;
      return type === 'TsModuleDeclaration' && id.value === name;
    });
    for (const one of namespaces)
      if (one.declaration) this.#patches.push({ start: tree.start(one), end: tree.start(one) + 'export'.length, text: ';' });
    return namespaces.length > 0;
  }

  /** Makes elements of an array of them. `@a.b` is called with `a` as its `this`. */
  #listDecorators(decorators: TsNode[]): void {
    const tree = this.#tree;
    for (const decorator of decorators) {
      this.#patches.push(
        { start: tree.start(decorator), end: tree.start(decorator) + 1, text: '' },
        tree.wrap(decorator, '', ','),
      );
      const access = unwrapped(decorator.expression);
      if (access.type !== 'MemberExpression') continue;
      const holder = `${this.#state}_this`;
      this.#patches.push(
        tree.wrap(access, `${this.#state}.bound(`, ')'),
        tree.wrap(access.object, '', `, (${holder}) => ${holder}`),
      );
    }
  }

  #lowerMember(member: TsNode, index: number): void {
    const [tree, state] = [this.#tree, this.#state];
    // A class expression cannot be abstract.
    if (member.isAbstract) return void this.#patches.push(tree.replace(member, ';'));
    const decorators = decoratorsOf(member);
    const isAccessor = member.type === 'AutoAccessor';
    const isComputedField = member.type === 'ClassProperty' && member.key.type === 'Computed' && !member.declare;
    if (decorators.length === 0 && !isAccessor && !isComputedField) return;
    const { key, isStatic } = member;
    const kind = isAccessor ? 'accessor' : (member.kind ?? 'field');
    const isPrivate = key.type === 'PrivateName';
    const name = key.type === 'Computed' ? undefined : keyIn(key);
    const modifiersStart = decorators.length > 0 ? tree.end(decorators.at(-1)!) : tree.start(member);
    if (decorators.length > 0) {
      const access = isPrivate ? `, { has: (o) => ${name} in o, get: (o) => o.${name}, set: (o, v) => { o.${name} = v; } }` : '';
      const facts = `${JSON.stringify(kind)}, ${isStatic}, ${JSON.stringify(name)}${access}`;
      this.#patches.push({ start: tree.start(decorators[0]), end: modifiersStart, text: '', after: `], ${facts})]() {} ` });
      this.#insert(tree.start(member), `;static [${state}.member(${index}, [`);
      this.#listDecorators(decorators);
    }
    const prefix = isStatic ? 'static ' : '';
    if (isComputedField) {
      // Without `useDefineForClassFields`, SWC would evaluate the key of a field before all the decorators.
      this.#patches.push({ start: modifiersStart, end: tree.start(key), text: ';static ' });
      this.#patches.push(tree.wrap(key.expression, `${state}.fieldKey(${index}, (`, '))'));
      this.#insert(tree.end(key), `() {} ${prefix}[${state}.laterKey(${index})]`);
    } else if (name === undefined) {
      this.#patches.push(tree.wrap(key.expression, `${state}.key(${index}, (`, '))'));
    }
    // A private method cannot be replaced. So the written one gets a symbol for a name, and the private name leads to the result.
    const isDetached = isPrivate && decorators.length > 0 && kind !== 'field';
    const storedKey = `[${state}.key(${index})]`;
    if (isDetached) this.#patches.push(tree.replace(key, storedKey));
    if (isAccessor) {
      const storage = `#${state}_${index}`;
      const place = `${isStatic ? `${state}.original` : 'this'}.${storage}`;
      const again = isDetached || name === undefined ? storedKey : tree.textOf(key);
      this.#patches.push({ start: modifiersStart, end: tree.start(key), text: `;${prefix}get ` });
      this.#insert(
        tree.end(key),
        `() { return ${place}; } ${prefix}set ${again}(value) { ${place} = value; } ${prefix}${storage}`,
      );
    }
    if (!member.function && decorators.length > 0) this.#initialize(member, index);
    if (!isDetached) return;
    const descriptor = `${state}.descriptor(${index})`;
    const getter = `${prefix}get ${name}() { return ${descriptor}.${kind === 'method' ? 'value' : 'get.call(this)'}; }`;
    const setter = `${prefix}set ${name}(value) { ${descriptor}.set.call(this, value); }`;
    this.#insert(tree.end(member), `;${kind === 'setter' ? '' : getter}${kind === 'setter' || isAccessor ? setter : ''}`);
  }

  /** Passes the value of a field through its decorators' initializers, and then runs those that they added. */
  #initialize(member: TsNode, index: number): void {
    const [tree, state] = [this.#tree, this.#state];
    const value = member.value as TsNode | null;
    const target = member.isStatic ? `${state}.class` : 'this';
    const call = `${state}.init(${index}, ${target}`;
    if (value) this.#patches.push(tree.wrap(value, `${call}, `, ')'));
    else this.#giveValue(member, `${call})`);
    const extras = `${state}.extras(${target}, ${index});`;
    this.#insert(tree.end(member), member.isStatic ? `;static { ${extras} }` : `;#${state}_extras${index} = ${extras}`);
  }

  #giveValue(field: TsNode, value: string): void {
    const tree = this.#tree;
    const [end, mark] = [tree.end(field), tree.skipBlanks(tree.end(field.key))];
    if (tree.text[mark] === '!') this.#patches.push({ start: mark, end: mark + 1, text: '' });
    this.#patches.push({ start: end - Number(tree.text[end - 1] === ';'), end, text: ` = ${value};` });
  }

  /** tsc runs added initializers within the next field's, so that field exists even without `useDefineForClassFields`. */
  #defineFollowers(members: TsNode[]): void {
    let isPending = members.some((member) => member.function && decoratorsOf(member).length > 0);
    for (const member of members.filter((one) => !one.function && !one.declare && !one.isAbstract)) {
      const isDecorated = decoratorsOf(member).length > 0;
      if (isPending && !isDecorated && member.type === 'ClassProperty' && !member.value) this.#giveValue(member, 'void 0');
      isPending = isDecorated;
    }
  }

  /** Static initializers see the class that its decorators return, while its private members stay on the written one. */
  #followReplacement(members: TsNode[]): void {
    const [tree, state] = [this.#tree, this.#state];
    const privateNames = members.flatMap(({ isStatic, key }) => (isStatic && key?.type === 'PrivateName' ? keyIn(key) : []));
    const isOwn = (name: TsNode | undefined): boolean => name?.type === 'PrivateName' && privateNames.includes(keyIn(name));
    const visit = (node: TsNode, isInitializer: boolean): void => {
      if (isInitializer && node.type === 'ThisExpression') this.#patches.push(tree.replace(node, `${state}.class`));
      if (isInitializer && node.type === 'Super') this.#patches.push(tree.replace(node, `${state}.super`));
      if (
        node.type === 'CallExpression' &&
        (isOwn(node.callee.property) || (isInitializer && node.callee.type === 'SuperPropExpression'))
      )
        this.#patches.push(tree.wrap(node.callee, '', `.bind(${state}.class)`));
      if (node.type === 'MemberExpression' && isOwn(node.property))
        this.#patches.push(tree.wrap(node.object, `${state}.home(`, ')'));
      if (node.type === 'BinaryExpression' && isOwn(node.left)) this.#patches.push(tree.wrap(node.right, `${state}.home(`, ')'));
      const hasOwnThis =
        (node.params && node.type !== 'ArrowFunctionExpression') ||
        /^(StaticBlock|AutoAccessor|(Class|Private)Property)$/.test(node.type);
      forEachChild(node, (child) => visit(child, isInitializer && !hasOwnThis));
    };
    for (const member of members) {
      const initializer = member.type === 'StaticBlock' ? member.body : member.isStatic && member.value;
      forEachChild(member, (child) => visit(child, child === initializer));
    }
  }

  /** Code for the name that JavaScript gives to an anonymous class in this place. */
  #inferName(ancestors: TsNode[]): string {
    const holder = ancestors.findLast((node) => unwrapped(node) === node);
    if (!holder || holder.type.startsWith('ExportDefault')) return '"default"';
    if (holder.key?.type === 'Computed') {
      const site = this.#node.span.start;
      this.#patches.push(this.#tree.wrap(holder.key.expression, `_ts_name(${site}, (`, '))'));
      return `_ts_name(${site})`;
    }
    const target = /^(VariableDeclarator|Assignment(Expression|Pattern))$/.test(holder.type)
      ? (holder.id ?? holder.left)
      : undefined;
    const name = target?.type === 'Identifier' ? target : holder.key;
    return JSON.stringify(name ? keyIn(name) : '');
  }
}
