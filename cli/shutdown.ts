import { EXIT } from './output.js';

/** Under npm one Ctrl-C arrives twice: from the terminal, and passed on. */
const ECHO_MS = 1000;

/** Resolves at the first of these signals. A later one ends the process at once. */
export function shutdownRequested(signals: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP']): Promise<string> {
  return new Promise((resolve) => {
    let first: number | undefined;
    const onSignal = (signal: NodeJS.Signals): void => {
      first ??= Date.now();
      if (Date.now() - first > ECHO_MS) process.exit(EXIT.cancelled);
      resolve(signal);
    };
    for (const signal of signals) process.on(signal, onSignal);
  });
}
