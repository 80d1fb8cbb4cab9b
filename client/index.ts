export type { Goal, GuideStatus } from '../schema/agenda.js';
export type { Outcome, SessionEvent } from '../schema/events.js';
export type { Citation, DocumentHit, DocumentInfo, DocumentInput, MessageHit } from '../schema/knowledge.js';
export type { Card, Defragmentation } from '../schema/memory.js';
export { Refusal } from '../schema/refusal.js';
export type { SessionSummary } from '../store/sessions.js';
export { type Client, type ConnectOptions, connect } from './client.js';
export type { MessageInput, Session } from './session.js';
export type { RebuiltRequest, SessionDetails, StreamItem } from './transport.js';
