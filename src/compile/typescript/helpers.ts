// The functions that patched code calls. Each goes below the last line of a file that uses it.

const HELPERS = {
  _ts_alias: `function _ts_alias(set) { return (value) => { set(value); }; }`,

  // As a parameter's decorator it is handed an index, which `Reflect.metadata` must not see.
  _ts_metadata: `function _ts_metadata(entries) {
  if (typeof Reflect.metadata !== "function") return () => {};
  const decorators = Object.keys(entries).map((key) => Reflect.metadata("design:" + key, entries[key])).reverse();
  return (target, key) => { for (const decorate of decorators) key === undefined ? decorate(target) : decorate(target, key); };
}`,

  _ts_class: `function _ts_class(value) { return typeof value === "function" ? value : Object; }`,

  // Notes the computed key above an anonymous class, and then gives the name that follows from it.
  _ts_name: `function _ts_name(site, ...given) {
  if (given.length > 0) return (_ts_name[site] = Reflect.ownKeys({ [given[0]]: 0 })[0]);
  return { [_ts_name[site]]() {} }[_ts_name[site]].name;
}`,

  _ts_decoration: `function _ts_decoration(className) {
  const members = [], keys = [], placeholder = Symbol(), methodExtras = [], staticExtras = [], classExtras = [];
  const callable = (value) => {
    if (value !== undefined && typeof value !== "function") throw new TypeError("Function expected");
    return value;
  };
  const run = (initializers, target) => { for (const initializer of initializers) initializer.call(target); };
  const rename = (value, name) => Object.defineProperty(value, "name", { configurable: true, value: name });
  const decorate = (decorators, context, extras, current, accept) => {
    let isDone = false;
    for (const decorator of decorators.toReversed()) {
      const own = { ...context, ...(context.access && { access: { ...context.access } }) };
      own.addInitializer = function (initializer) {
        if (isDone) throw new TypeError("Cannot add initializers after decoration has completed");
        extras.push(callable(initializer || null));
      };
      accept(decorator(current(), own));
    }
    isDone = true;
  };
  const decorateMember = (member, index, metadata) => {
    const { kind, isStatic, privateAccess, initializers, name = keys[index] } = member;
    const holder = isStatic ? state.original : state.original.prototype;
    const key = privateAccess ? keys[index] : name;
    const slot = kind === "getter" ? "get" : kind === "setter" ? "set" : "value";
    const descriptor = (member.descriptor = kind === "field" ? {} : Object.getOwnPropertyDescriptor(holder, key));
    if (privateAccess && kind !== "field") {
      delete holder[key];
      for (const part of ["value", "get", "set"]) if (descriptor[part]) rename(descriptor[part], part === "value" ? name : part + " " + name);
    }
    const access = privateAccess ?? { has: (o) => name in o, get: (o) => o[name], set: (o, v) => { o[name] = v; } };
    if (kind === "setter") delete access.get;
    if (kind === "method" || kind === "getter") delete access.set;
    const extras = kind === "field" || kind === "accessor" ? member.extras : isStatic ? staticExtras : methodExtras;
    const current = () => (kind === "accessor" ? { get: descriptor.get, set: descriptor.set } : descriptor[slot]);
    decorate(member.decorators, { kind, name, static: isStatic, private: !!privateAccess, access, metadata }, extras, current, (result) => {
      if (result === undefined) return;
      if (kind === "field") return initializers.unshift(callable(result));
      if (kind !== "accessor") return (descriptor[slot] = callable(result));
      if (result === null || typeof result !== "object") throw new TypeError("Object expected");
      descriptor.get = callable(result.get) ?? descriptor.get;
      descriptor.set = callable(result.set) ?? descriptor.set;
      if (callable(result.init)) initializers.unshift(result.init);
    });
    if (!privateAccess && kind !== "field") Object.defineProperty(holder, key, descriptor);
  };
  const state = {
    member(index, decorators, kind, isStatic, name, privateAccess) {
      members[index] = { decorators, kind, isStatic, name, privateAccess, initializers: [], extras: [] };
      return placeholder;
    },
    key: (index, ...given) => (keys[index] ??= given.length > 0 ? Reflect.ownKeys({ [given[0]]: 0 })[0] : Symbol()),
    fieldKey: (index, key) => (state.key(index, key), placeholder),
    laterKey: (index) => ({ [Symbol.toPrimitive]: () => keys[index] }),
    bound: (holder, read) => read(holder).bind(holder),
    descriptor: (index) => members[index].descriptor,
    init: (index, target, value) => members[index].initializers.reduce((last, initializer) => initializer.call(target, last), value),
    extras: (target, index) => run(index === undefined ? methodExtras : members[index].extras, target),
    home: (value) => (value === state.class ? state.original : value),
    get super() {
      return new Proxy(Object.getPrototypeOf(state.original), {
        get: (base, key) => Reflect.get(base, key, state.class),
        set: (base, key, value) => Reflect.set(base, key, value, state.class),
      });
    },
    apply(original, bind) {
      state.class = state.original = original;
      delete original[placeholder];
      if (typeof Object.getOwnPropertyDescriptor(original, "name").value === "string") rename(original, className);
      const hasMetadata = Symbol.metadata && members.length + state.decorators.length > 0;
      const metadata = hasMetadata ? Object.create(Object.getPrototypeOf(original)[Symbol.metadata] ?? null) : undefined;
      for (const isField of [false, true]) for (const isStatic of [true, false])
        members.forEach((member, index) => {
          if ((member.kind === "field") === isField && member.isStatic === isStatic) decorateMember(member, index, metadata);
        });
      let replacement = original;
      decorate(state.decorators, { kind: "class", name: original.name, metadata }, classExtras, () => replacement, (result) => {
        replacement = callable(result) ?? replacement;
      });
      bind((state.class = replacement));
      if (metadata) Object.defineProperty(replacement, Symbol.metadata, { enumerable: true, configurable: true, writable: true, value: metadata });
      run(staticExtras, replacement);
    },
    finish: () => run(classExtras, state.class),
  };
  return state;
}`,
};

/** The declarations of the helpers that a code calls. */
export function helpersFor(code: string): string {
  return Object.entries(HELPERS)
    .flatMap(([name, text]) => (code.includes(`${name}(`) ? `\n${text.replace(/\n\s*/g, ' ')}` : []))
    .join('');
}
