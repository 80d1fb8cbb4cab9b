import type { SessionContext } from 'perdure';

export const ROLES = ['item_manager', 'blog_editor'] as const;

/** Reads the session's metadata, which only the server side sets. A message's metadata is `caller`, and grants nothing. */
export function hasRole(role: (typeof ROLES)[number]): (context: SessionContext) => boolean {
  return ({ metadata: { roles } }) => Array.isArray(roles) && roles.includes(role);
}
