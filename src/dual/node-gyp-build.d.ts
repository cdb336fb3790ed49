declare module 'node-gyp-build/node-gyp-build.js' {
  const nodeGypBuild: { resolve(directory: string): string };
  export default nodeGypBuild;
}
