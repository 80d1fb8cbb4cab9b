import { startTestStack } from '../../testing/index.js';
import app from './careless-app.js';

// A program that embeds a worker, and then leaves an error of its own behind.
const { client, stop } = await startTestStack(app);
for (const name of ['rejects', 'throws']) console.log((await client.session(name).ask(name)).text);
await stop();
void Promise.reject(new Error("The host's own"));
