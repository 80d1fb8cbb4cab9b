import type { Figure } from './figure.js';
import { confineFetch } from './rig/loopback.js';

confineFetch();
for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => process.exit(1));
const part: { run(): Promise<Figure[]> } = await import(`./${process.argv[2]}.js`);
process.send?.(await part.run(), () => process.exit());
