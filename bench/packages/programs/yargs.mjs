import yargs from 'yargs';

const parser = yargs()
  .scriptName('tool')
  .locale('de')
  .command('copy <from>', 'Copies a file')
  .option('depth', { type: 'number' });
console.log(parser.parse('copy a --depth 2'), await parser.getHelp());
