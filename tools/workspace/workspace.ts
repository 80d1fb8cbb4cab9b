import { resolve } from 'node:path';
import { defineTool, type Tool, type ToolDefinition } from '../../schema/tool.js';
import { type BashOptions, bashTool } from './bash.js';
import { editTool } from './edit.js';
import { globTool } from './glob.js';
import { grepTool } from './grep.js';
import type { Root } from './paths.js';
import { readTool } from './read.js';
import { writeTool } from './write.js';

export interface WorkspaceOptions extends Pick<ToolDefinition, 'taskQueue' | 'available' | 'approvalTimeout'> {
  /** The folder that paths are confined to, or a function that picks one per session. Only a call touches it. */
  root: Root;
  /** Offers only `read`, `grep` and `glob`. */
  readOnly?: boolean;
  /** Default `true`: `write` waits for approval before it replaces a file. */
  approveOverwrite?: boolean;
  /** `false` leaves bash out. It is not a sandbox: a command can do whatever the worker's user can. */
  bash?: BashOptions | false;
}

/** Tools that read, search and change the files under one folder, and run commands there. */
export function workspace(options: WorkspaceOptions): Tool[] {
  if (!options?.root || !['string', 'function'].includes(typeof options.root)) {
    throw new TypeError("workspace needs a root: a folder's path, or a function that returns one.");
  }
  const { readOnly = false, approveOverwrite = true, bash = {}, taskQueue, available, approvalTimeout } = options;
  const root = typeof options.root === 'string' ? resolve(options.root) : options.root;
  const tools = [readTool(root), grepTool(root), globTool(root)];
  if (!readOnly) tools.push(writeTool(root, approveOverwrite), editTool(root));
  if (!readOnly && bash) tools.push(bashTool(root, bash));
  return tools.map((tool) => defineTool({ ...tool, taskQueue, available, approvalTimeout }));
}
