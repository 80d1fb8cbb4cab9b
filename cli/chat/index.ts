import type { ChatOptions } from './chat.js';

/** Takes over the terminal until the user leaves. Sessions go on working after that. */
export async function runChat(options: ChatOptions): Promise<void> {
  // Both are read as the libraries load: React's development build keeps a record of every render,
  // and under CI Ink draws only its last frame, even on a terminal.
  Object.assign(process.env, { NODE_ENV: 'production', CI: 'false', CONTINUOUS_INTEGRATION: 'false' });
  const { takeTerminal } = await import('./terminal.js');
  await takeTerminal(options);
}
