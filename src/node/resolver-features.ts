// How resolution differs between the releases of Node.
const [major, minor] = process.versions.node.split('.').map(Number);

/** Keys of "imports" that begin with `#/`, allowed since 24.14 and 25.4. */
export const allowsRootImports = major > 25 || (major === 25 && minor >= 4) || (major === 24 && minor >= 14);

/** After Node 20, package.json is read by native code that checks the types of a few fields and skips the others unread. */
export const readsManifestsNatively = major >= 22;

/** Node 20 takes the "main" of an imported package for a URL; later releases take it for a path. */
export const readsMainAsUrl = major < 22;

/** In Node 26, "type" also decides the format of a required file that has no extension. */
export const typesExtensionlessRequires = major >= 26;

/** `using` declarations, which V8 has since Node 24. */
export const hasUsingDeclarations = major >= 24;
