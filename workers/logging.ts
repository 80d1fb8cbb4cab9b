import { type LogLevel, Runtime, type Logger as TemporalLogger } from '@temporalio/worker';
import type { Logger } from 'pino';

let isInstalled = false;

/** Sends the SDK's logs to ours, and leaves the process's signals to whoever started the worker. */
export function installTemporalRuntime(log: Logger): void {
  if (isInstalled) return;
  isInstalled = true;
  const write = (level: LogLevel, message: string, meta?: object): void => {
    // The SDK's notes on its own state are of no use to an operator.
    const ours = ({ TRACE: 'trace', DEBUG: 'trace', INFO: 'debug', WARN: 'warn', ERROR: 'error' } as const)[level];
    const { error: err, taskToken: _secret, ...fields } = Object(meta);
    log[ours]({ err, ...fields }, message);
  };
  const at = (level: LogLevel) => (message: string, meta?: object) => write(level, message, meta);
  const logger: TemporalLogger = {
    log: write,
    trace: at('TRACE'),
    debug: at('DEBUG'),
    info: at('INFO'),
    warn: at('WARN'),
    error: at('ERROR'),
  };
  try {
    Runtime.install({
      logger,
      shutdownSignals: [],
      telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
    });
  } catch {
    // The application has installed a runtime of its own, which stands.
  }
}
