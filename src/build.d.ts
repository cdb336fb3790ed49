/** A hash of all bundles, filled in by build.mjs. */
declare const __BUILD__: string;
/** The version in package.json, filled in by build.mjs. */
declare const __VERSION__: string;
/** True in the bundles of dist/standalone, which `warm --ship --standalone` copies into a project. */
declare const __STANDALONE__: boolean;
/** True in those of them that are parts. To keep the folder small, they borrow the loader of its entry point. */
declare const __STANDALONE_PART__: boolean;
