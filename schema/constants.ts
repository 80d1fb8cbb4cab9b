// Workflow code may import this file and json.ts, which have no dependencies. From the rest it takes only types.

export const WORKFLOW_TYPE = 'session';
export const WORKFLOW_ID_PREFIX = 'session:';
export const TASK_QUEUE = 'perdure';
export const DEFAULT_OWNER = 'default';

/** Message ids that a caller may choose, and plain session ids. */
export const ID = /^[A-Za-z0-9._@-]{1,128}$/;
/** In `OWNER:NAME`, which only that owner can create. */
export const OWNER_SEPARATOR = ':';
/** Session ids that a caller may choose. */
export const ROOT_ID = /^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}$/;
/** A child's id is its parent's, this, and its nickname. No caller can create such an id. */
export const CHILD_SEPARATOR = '~';
export const SESSION_ID = /^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}(~[A-Za-z0-9_-]{1,59}){0,8}$/;

export const KB = 1024;
export const MB = 1024 * KB;

export const LIMITS = {
  textBytes: MB,
  attachmentBytes: 20 * MB,
  /** The body of an import or of a document, over HTTP. */
  bulkBytes: 32 * MB,
  attachments: 20,
  metadataBytes: 64 * KB,
  jsonDepth: 64,
  /** Leaves room for an envelope under Temporal's 2 MB limit on a payload. */
  signalBytes: 1_900_000,
  mailbox: 10_000,
  replyAddresses: 16,
  outcomeBytes: 64 * KB,
  callsPerReply: 128,
  pins: 200,
  forkDepth: 16,
  childDepth: 8,
  eventsPerPage: 1000,
  importedMessages: 10_000,
} as const;

/** Keywords, but for the last, which is a Bool. */
export const SEARCH_ATTRIBUTES = {
  agent: 'PerdureAgent',
  owner: 'PerdureOwner',
  root: 'PerdureRoot',
  awaitingApproval: 'PerdureAwaitingApproval',
} as const;
