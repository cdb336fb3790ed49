import { render } from 'ink';
import { Tasks } from './tasks.js';

const { unmount, waitUntilExit } = render(<Tasks names={['build', 'test']} />);
const exited = waitUntilExit();
unmount();
await exited;
