import { destination, type Logger, levels, pino, stdTimeFunctions } from 'pino';
import { fieldsOf } from '../schema/json.js';
import { scrub } from '../schema/secrets.js';
import { headOf } from '../schema/text.js';

export interface LogOptions {
  /** Unless `PERDURE_LOG_LEVEL` is set. Default `info`. */
  level?: string;
  /** In place of standard error. */
  file?: string;
}

const LEVELS = [...Object.keys(levels.values), 'silent'];
const SECRET_FIELDS = ['authorization', 'apiKey', 'password', 'token'];
/** The control codes that JSON leaves as they are. */
const RAW_CONTROL = /[\u007f-\u009f]/g;
const MAX_CAUSES = 5;
const LONGEST_ERROR_TEXT = 16_384;

/** Lines of JSON, written synchronously so that the last ones before an exit are not lost. */
export function createLog({ level: fallback = 'info', file }: LogOptions = {}): Logger {
  const level = process.env.PERDURE_LOG_LEVEL?.toLowerCase() || fallback;
  if (!LEVELS.includes(level)) throw new Error(`PERDURE_LOG_LEVEL is "${level}". Use one of ${LEVELS.join(', ')}.`);
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      redact: SECRET_FIELDS.flatMap((field) => [field, `*.${field}`]),
      serializers: { err: (error: unknown) => describeError(error, MAX_CAUSES) },
      hooks: { streamWrite: cleanLine },
    },
    destination({ dest: file ?? process.stderr.fd, sync: true, mkdir: true }),
  );
}

/** Only these fields: drivers and SDKs hang whole connections and requests on their errors. */
function describeError(error: unknown, causes: number): unknown {
  if (typeof error !== 'object' || error === null) return shortened(error);
  const { name: type, message, code, status, stack, cause } = fieldsOf(error);
  const described = { type, message: shortened(message), code, status, stack: shortened(stack) };
  return { ...described, cause: causes > 0 ? describeError(cause, causes - 1) : undefined };
}

function shortened(value: unknown): unknown {
  return typeof value === 'string' ? headOf(scrub(value), LONGEST_ERROR_TEXT) : value;
}

function cleanLine(line: string): string {
  return scrub(line).replace(RAW_CONTROL, (code) => `\\u00${code.charCodeAt(0).toString(16)}`);
}
