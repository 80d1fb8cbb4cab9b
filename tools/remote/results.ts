import { fieldsOf } from '../../schema/json.js';
import { headOf, messageOf } from '../../schema/text.js';
import { type OutputWithFiles, type ToolFile, withFiles } from '../../schema/tool.js';

/** Whether a request failed before any of it could reach the server. */
export function neverArrived(error: unknown): boolean {
  const { syscall, code, cause, errors } = fieldsOf(error);
  if (syscall === 'connect' || syscall === 'getaddrinfo' || code === 'UND_ERR_CONNECT_TIMEOUT') return true;
  if (Array.isArray(errors)) return errors.every(neverArrived);
  return cause !== undefined && neverArrived(cause);
}

/** `fetch` says only "fetch failed", and keeps the reason in its cause. */
export function reasonOf(error: unknown): string {
  const message = messageOf(error);
  const reason = /^(fetch failed|terminated)$/.test(message) ? messageOf(fieldsOf(error).cause ?? error) : message;
  return headOf(reason, 1500).replace(/[.\s]+$/, '');
}

export function notRun(reason: string): string {
  return `Not run: ${reason}.`;
}

export function outcomeUnknown(reason: string): string {
  return `The outcome is unknown: ${reason}. The call may or may not have taken effect. Check before you repeat it.`;
}

export type Piece = string | ToolFile;

export function textIn(pieces: readonly Piece[]): string {
  return pieces.filter((piece) => typeof piece === 'string').join('\n');
}

/** The runtime says which of the files a model cannot be shown. */
export function outputOf(pieces: readonly Piece[]): string | OutputWithFiles {
  const files = pieces.filter((piece) => typeof piece !== 'string');
  return files.length > 0 ? withFiles(textIn(pieces), files) : textIn(pieces);
}
