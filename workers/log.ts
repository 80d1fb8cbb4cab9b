import { destination, type Logger, levels, pino, stdTimeFunctions } from 'pino';
import { fieldsOf } from '../schema/json.js';

export interface LogOptions {
  /** Unless `PERDURE_LOG_LEVEL` is set. Default `info`. */
  level?: string;
  /** In place of standard error. */
  file?: string;
}

const LEVELS = [...Object.keys(levels.values), 'silent'];
const SECRET_FIELDS = ['authorization', 'apiKey', 'password', 'token'];
const URL_PASSWORD = /(:\/\/[^\s:/@"\\]*:)[^\s/"\\]+@/g;
const SECRET_VARIABLE = /(KEY|TOKEN|SECRET|PASSWORD)$/i;
/** A shorter value, such as `true`, would be found where it is no secret. */
const SHORTEST_SECRET = 8;
/** The control codes that JSON leaves as they are. */
const RAW_CONTROL = /[\u007f-\u009f]/g;
const MAX_CAUSES = 5;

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
      hooks: { streamWrite: scrub },
    },
    destination({ dest: file ?? process.stderr.fd, sync: true, mkdir: true }),
  );
}

/** Only these fields: drivers and SDKs hang whole connections and requests on their errors. */
function describeError(error: unknown, causes: number): unknown {
  if (typeof error !== 'object' || error === null) return error;
  const { name: type, message, code, status, stack, cause } = fieldsOf(error);
  return { type, message, code, status, stack, cause: causes > 0 ? describeError(cause, causes - 1) : undefined };
}

/** Read for each line, since an app may load its variables after the log is made. */
function secrets(): string[] {
  const named = Object.entries(process.env).flatMap(([name, value = '']) => (SECRET_VARIABLE.test(name) ? value : []));
  const tokens = process.env.PERDURE_TOKENS?.split(/[,\n]/).map((pair) => pair.split(':')[0] ?? '') ?? [];
  return [...named, ...tokens].map((secret) => secret.trim()).filter(({ length }) => length >= SHORTEST_SECRET);
}

function scrub(line: string): string {
  return secrets()
    .reduce((text, secret) => text.replaceAll(JSON.stringify(secret).slice(1, -1), '[Redacted]'), line)
    .replace(URL_PASSWORD, '$1[Redacted]@')
    .replace(RAW_CONTROL, (code) => `\\u00${code.charCodeAt(0).toString(16)}`);
}
