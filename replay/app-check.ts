import { canonicalJson } from '../schema/json.js';
import type { ModelRequest, ToolSpec } from '../schema/model.js';
import type { SessionState } from '../schema/state.js';
import { messageOf } from '../schema/text.js';
import type { Definitions } from './definitions.js';
import { diffOf, type Finding } from './finding.js';
import type { Moment } from './walk.js';

/** The part of a request that an app decides. */
export type Framing = Pick<ModelRequest, 'model' | 'instructions' | 'tools' | 'settings' | 'output'>;

export function framingOf({ model, instructions, tools, settings, output }: Framing): Framing {
  return { model, instructions, tools, settings, output };
}

/** Finds the first request of a session that an app would build differently. */
export class AppCheck {
  finding: Finding | undefined;
  /** A session can be configured while the model is writing, and then the request was built from an earlier state. */
  private earlier: SessionState[] = [];
  private agreed = '';

  constructor(
    private readonly definitions: Definitions,
    private readonly session: string,
  ) {}

  note({ event, state }: Moment): void {
    if (event.type === 'session.configured' && state.turn) this.earlier.push(structuredClone(state));
    if (event.type === 'turn.ended') this.earlier = [];
  }

  async check({ event: { seq }, state }: Moment, request: ModelRequest): Promise<void> {
    const earlier = this.earlier.splice(0);
    const inputs = inputsOf(state);
    if (this.finding || inputs === this.agreed) return;
    try {
      const diff = await this.compare(request, state);
      if (!diff) this.agreed = inputs;
      else if (await this.differsInAll(request, earlier)) {
        this.finding = { check: 'app', seq, message: 'This app would send a different request.', diff };
      }
    } catch (error) {
      this.finding = { check: 'app', seq, message: `This app cannot build the request. ${messageOf(error)}` };
    }
  }

  private async differsInAll(request: ModelRequest, states: SessionState[]): Promise<boolean> {
    for (const state of states) if (!(await this.compare(request, state))) return false;
    return true;
  }

  private async compare(request: ModelRequest, state: SessionState): Promise<string> {
    return framingDiff(request, await this.definitions.setupAt(this.session, state));
  }
}

/** All that a comparison depends on. While it stays the same, the app need not be asked again. */
function inputsOf({ context, agent, metadata, caller, instructions, turn }: SessionState): string {
  return JSON.stringify([context.epoch?.setup, agent, metadata, caller, instructions, turn?.fallback, turn?.output]);
}

function framingDiff(recorded: Framing, built: Framing): string {
  const names = ({ tools }: Framing): string[] => tools.map(({ name }) => name);
  const kept = recorded.tools.flatMap((tool) => {
    const now = built.tools.find(({ name }) => name === tool.name);
    return now ? toolDiff(tool, now) : [];
  });
  return [
    diffOf('model', recorded.model, built.model),
    diffOf('instructions', recorded.instructions, built.instructions),
    diffOf('tools', names(recorded).join('\n'), names(built).join('\n')),
    ...kept,
    jsonDiff('settings', recorded.settings, built.settings),
    jsonDiff('output', recorded.output, built.output),
  ].join('');
}

function toolDiff({ name, description, schema }: ToolSpec, now: ToolSpec): string {
  return diffOf(`tool ${name}`, description, now.description) + jsonDiff(`input of ${name}`, schema, now.schema);
}

/** As in a request's hash, the order of keys does not count. */
function jsonDiff(label: string, recorded: unknown = null, built: unknown = null): string {
  if (canonicalJson(recorded) === canonicalJson(built)) return '';
  return diffOf(label, JSON.stringify(recorded, null, 2), JSON.stringify(built, null, 2));
}
