import type { SignalName } from '../schema/signals.js';

/** The public signals, as the Temporal UI describes them. The workflow accepts these names and no others. */
export const SIGNAL_DESCRIPTIONS: Record<SignalName, string> = {
  message: 'Send a message: "text", or { id?, text, mode?, attachments?, metadata?, from?, replyTo? }',
  interrupt: 'Stop the turn and all sub-agents: { mode?: "hard" | "gentle", message? }',
  approval: 'Decide a held call: { call, approve, reason?, by? }',
  withdraw: 'Take back a waiting message, { id }, or all of them, { all: true }',
  close: 'Stop, withdraw what waits, and complete this workflow',
  clear: 'Start a fresh context, and with { memory: true } forget this session. The log keeps everything',
  compact: 'Summarise all but the last exchange now',
  pin: 'Keep a message in view: { id, pinned? }',
  feedback: 'Rate the answer to a message: { message, rating: "up" | "down", comment?, by? }',
  configure: 'Change this session: { instructions?: { replace?, append? }, metadata?, title? }',
  goal: 'Set, reword or finish a goal, or pin a message to it: { id?, text?, parent?, done?, pin? }',
  skill: 'Switch a skill: { name, mode: "on" | "off" | "auto" }',
  playbook: 'Switch a playbook: { name, mode: "on" | "off" | "auto" }',
};
