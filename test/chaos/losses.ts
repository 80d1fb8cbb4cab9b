import type { Span } from './member.js';

/** A fault that rightly loses the raw signals that a workflow has not saved. Without `session`, it hit all of them. */
export interface Loss extends Span {
  session?: string;
}

/** The first loss that may have taken a signal which was sent to `session` at `sentAt`. */
export function lossAfter(losses: Loss[], session: string, sentAt: number): Loss | undefined {
  return losses.find((loss) => (loss.session ?? session) === session && loss.to >= sentAt);
}

/** Notes a loss even if `fault` fails, since a request to Temporal that fails may still have been carried out. */
export async function losing<T>(losses: Loss[], session: string | undefined, fault: () => Promise<T>): Promise<T> {
  const loss = { session, from: Date.now(), to: Number.POSITIVE_INFINITY };
  losses.push(loss);
  try {
    return await fault();
  } finally {
    loss.to = Date.now();
  }
}
