import { Chalk } from 'chalk';
import { Command, Option } from 'commander';

const program = new Command('tool').addOption(new Option('-c, --colour <name>').choices(['red', 'blue'])).argument('<text>');
const chalk = new Chalk({ level: 3 });
program.action((text, { colour }) => console.log(JSON.stringify(chalk[colour].bold(text)), program.helpInformation()));
program.parse(['-c', 'red', 'hello'], { from: 'user' });
