import type { SessionEvent } from '../schema/events.js';
import type { SessionInput } from '../schema/signals.js';
import { Documents } from './documents/client.js';
import { foldShownGoals, type GoalMethods, goalMethods } from './goals/client.js';
import type { Goal } from './goals/contract.js';
import { type MemoryMembers, memoryMembers, memoryNotice } from './memory/client.js';
import type { OperationRequest, Route } from './operation.js';
import { type SkillMethods, skillMethods } from './skills/client.js';

// The features as a client has them. This is apart from the list in index.ts so that a browser loads no server code.

// A contract adds its events to `SessionEvent` only if a user's compiler reads it, so each one is passed on.
export type * from './curator/contract.js';
export { shownGoals } from './goals/client.js';
export type * from './goals/contract.js';
export type * from './memory/contract.js';
export type * from './refinement/contract.js';
export type * from './skills/contract.js';

/** Each feature gives it the types of its own operations. */
type AnyCall = (route: Route, request?: OperationRequest) => Promise<never>;

export type SessionMembers = GoalMethods & SkillMethods;

export function sessionMembers(call: AnyCall, input: SessionInput): SessionMembers {
  return { ...goalMethods(call, input), ...skillMethods(call, input) };
}

export type ClientMembers = MemoryMembers & { readonly documents: Documents };

export function clientMembers(call: AnyCall): ClientMembers {
  return { ...memoryMembers(call), documents: new Documents(call) };
}

export interface FeatureView {
  goals: Goal[];
}

export const EMPTY_FEATURE_VIEW: FeatureView = { goals: [] };

export function foldFeatureView(view: FeatureView, event: SessionEvent): void {
  view.goals = foldShownGoals(view.goals, event);
}

/** The line, if any, that a verbose transcript shows for a feature's event. */
export const featureNotice = memoryNotice;
