import type { ToolContext } from 'perdure';
import type { Database } from './tables.js';

export interface Change {
  subject: string;
  before: unknown;
  after: unknown;
}

/** `session` and `call` lead to the conversation in which the change was asked for. */
export async function audit(tx: Database, tool: string, context: ToolContext, change: Change): Promise<void> {
  const { owner, session, call } = context;
  const [before, after] = [JSON.stringify(change.before), JSON.stringify(change.after)];
  await tx
    .insertInto('catalog.audit')
    .values({ owner, session, call, tool, subject: change.subject, before, after })
    .execute();
}
