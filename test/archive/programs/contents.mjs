import { openArchive } from 'demandload';

function attempt(action) {
  try {
    return action();
  } catch (error) {
    return `${error.code} ${error.message.replaceAll(`${process.cwd()}/`, '')}`;
  }
}

function contents(path) {
  const archive = openArchive(path);
  const leaves = archive.entries().filter(({ kind }) => kind !== 'directory');
  return Object.fromEntries(leaves.map(({ name, rawName }) => [name, attempt(() => archive.read(rawName).toString())]));
}

console.log(JSON.stringify(Object.fromEntries(process.argv.slice(2).map((path) => [path, attempt(() => contents(path))]))));
