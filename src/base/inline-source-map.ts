export function inlineSourceMap(map: object | string): string {
  const json = typeof map === 'string' ? map : JSON.stringify(map);
  return `\n//# source${'MappingURL'}=data:application/json;base64,${Buffer.from(json).toString('base64')}`;
}
