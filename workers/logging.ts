import { ApplicationFailure } from '@temporalio/common';
import { type LogLevel, Runtime, type Logger as TemporalLogger } from '@temporalio/worker';
import type { Logger } from 'pino';
import { fieldsOf } from '../schema/json.js';
import { messageOf } from '../schema/text.js';

let isInstalled = false;

/** Sends the SDK's logs to ours, and leaves the process's signals to whoever started the worker. */
export function installTemporalRuntime(log: Logger, metricsAddress?: string): void {
  if (isInstalled) return;
  isInstalled = true;
  const write = (level: LogLevel, message: string, meta?: object): void => {
    // The SDK's notes on its own state are of no use to an operator.
    const ours = ({ TRACE: 'trace', DEBUG: 'trace', INFO: 'debug', WARN: 'warn', ERROR: 'error' } as const)[level];
    const { error, taskToken: _secret, ...fields } = fieldsOf(meta);
    // What a tool or a provider says may quote the conversation.
    const err = error instanceof ApplicationFailure ? { name: error.name, code: error.type } : error;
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
      telemetryOptions: {
        logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} },
        ...(metricsAddress && { metrics: { prometheus: { bindAddress: metricsAddress } } }),
      },
    });
  } catch (error) {
    // The application may have installed a runtime of its own, which stands.
    if (metricsAddress)
      throw new Error(`Temporal's metrics cannot be served at ${metricsAddress}: ${messageOf(error)}`);
  }
}
