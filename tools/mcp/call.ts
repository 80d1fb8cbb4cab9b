import {
  type CallToolRequest,
  type CallToolResult,
  CallToolResultSchema,
  type ContentBlock,
  ErrorCode,
  McpError,
  type Progress,
} from '@modelcontextprotocol/sdk/types.js';
import { fieldsOf } from '../../schema/json.js';
import { type ToolContext, ToolError } from '../../schema/tool.js';
import { neverArrived, notRun, outcomeUnknown, outputOf, type Piece, reasonOf, textIn } from '../remote/results.js';
import { type Connection, statusOf } from './connection.js';

export interface Call {
  server: string;
  params: CallToolRequest['params'];
  idleMs: number;
  connect(): Connection;
}

/**
 * What the server answered is final, and thrown as a `ToolError`. A failure to get an answer is a plain error, so that
 * the runtime tries an idempotent tool again.
 */
export async function callTool(call: Call, context: ToolContext): Promise<unknown> {
  const { content, structuredContent, isError } = await send(call, context, true);
  const pieces = content.map(pieceOf);
  if (structuredContent && !textIn(pieces)) pieces.push(JSON.stringify(structuredContent));
  if (isError) throw new ToolError(textIn(pieces) || 'The tool failed, and did not say why.');
  return outputOf(pieces);
}

async function send(call: Call, context: ToolContext, mayResend: boolean): Promise<CallToolResult> {
  const { server, params, idleMs } = call;
  const connection = await connected(call);
  const options = {
    signal: context.signal,
    timeout: idleMs,
    resetTimeoutOnProgress: true,
    onprogress: (progress: Progress) => context.progress(describeProgress(progress)),
  };
  try {
    return await connection.use(() =>
      connection.client.request({ method: 'tools/call', params }, CallToolResultSchema, options),
    );
  } catch (error) {
    context.signal.throwIfAborted();
    if (!connection.hasExpired(error)) throw failureOf(error, server, connection, idleMs);
    connection.retire();
    if (mayResend) return send(call, context, false);
    throw failureOf(error, server, connection, idleMs);
  }
}

async function connected({ server, connect }: Call): Promise<Connection> {
  try {
    const connection = connect();
    await connection.ready;
    return connection;
  } catch (cause) {
    throw new Error(notRun(`could not connect to ${server} (${reasonOf(cause)})`), { cause });
  }
}

function failureOf(error: unknown, server: string, connection: Connection, idleMs: number): Error {
  const reason = connection.explain(error);
  const status = statusOf(error) ?? 500;
  if (neverArrived(error)) return new Error(notRun(`could not connect to ${server} (${reason})`));
  if (status < 500) return new ToolError(notRun(`${server} refused the request (${reason})`));
  if (!(error instanceof McpError) || (error.code === ErrorCode.ConnectionClosed && !connection.isUsable)) {
    return new Error(outcomeUnknown(`${server} gave no usable answer (${reason})`));
  }
  if (error.code === ErrorCode.RequestTimeout && fieldsOf(error.data).timeout === idleMs) {
    return new ToolError(outcomeUnknown(`${server} was silent for ${idleMs / 1000} s, and was asked to stop`));
  }
  return new ToolError(`${server} answered with an error: ${reason}.`);
}

function describeProgress({ progress, total, message }: Progress): string {
  return message ?? (total === undefined ? String(progress) : `${progress} of ${total}`);
}

function pieceOf(block: ContentBlock): Piece {
  switch (block.type) {
    case 'text':
      return block.text;
    case 'image':
    case 'audio':
      return { data: Buffer.from(block.data, 'base64'), mediaType: block.mimeType };
    case 'resource_link':
      return `[${block.name}](${block.uri})${block.description ? `: ${block.description}` : ''}`;
    case 'resource': {
      const { resource } = block;
      if ('text' in resource) return `[${resource.uri}]\n${resource.text}`;
      const mediaType = resource.mimeType ?? 'application/octet-stream';
      return { data: Buffer.from(resource.blob, 'base64'), mediaType, name: resource.uri };
    }
  }
}
