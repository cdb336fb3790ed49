import { build, createServer } from 'vite';

const common = { configFile: false, logLevel: 'error' };
const [{ output }] = await build({ ...common, build: { write: false, lib: { entry: 'main.js', formats: ['es'] } } });
console.log(output[0].code);
const server = await createServer({
  ...common,
  server: { middlewareMode: true, ws: false, watch: null },
  optimizeDeps: { noDiscovery: true },
});
console.log((await server.ssrLoadModule('/typed.ts')).origin.x, (await server.transformRequest('/style.less?inline')).code);
await server.close();
