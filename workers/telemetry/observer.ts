import type { Logger } from 'pino';
import { Counter, Histogram, Registry } from 'prom-client';
import { runAppCode } from '../../activities/app-code.js';
import type { Observer } from '../../activities/observer.js';
import type { ModelReply } from '../../schema/model.js';
import { errorTypeOf, modelSpan, toolSpan } from './spans.js';

const SECONDS = [0.05, 0.25, 1, 2.5, 5, 10, 20, 40, 80, 160, 320];
const MOST_NAMES = 200;

/** A worker's spans, metrics and log lines. No label names a session or an owner. */
export function createObserver(log: Logger, registry = new Registry()): Observer {
  const registers = [registry];
  const counter = (name: string, help: string, labelNames: string[]): Counter =>
    new Counter({ name: `perdure_${name}_total`, help, labelNames, registers });
  const timer = (name: string, help: string, by: string): Histogram =>
    new Histogram({ name: `perdure_${name}_seconds`, help, labelNames: [by, 'status'], buckets: SECONDS, registers });
  const turns = counter('turns', 'Turns that this worker ended.', ['agent', 'status']);
  // With no label it starts at 0, so that an alert on its increase sees the first one.
  const unknownResults = counter('unknown_results', 'Calls that may or may not have taken effect.', []);
  const tokens = counter('tokens', 'Tokens, as providers report them.', ['model', 'kind']);
  const modelCalls = timer('model_call', 'Attempts at a model, side calls included.', 'model');
  const toolCalls = timer('tool_call', 'Attempts at a tool.', 'tool');
  const [modelLabel, toolLabel] = [boundedLabel(), boundedLabel()];

  return {
    async model(call, generate) {
      const model = modelLabel(call.request.model);
      const origin = { source: `model ${call.request.model}`, session: call.session };
      const traced = (): Promise<ModelReply> => modelSpan(call, () => runAppCode(log, origin, generate));
      const reply = await timed(modelCalls.startTimer({ model }), traced);
      const { input, output, cacheRead, cacheWrite } = reply.usage;
      const counts = { input, output, cache_read: cacheRead, cache_write: cacheWrite };
      for (const [kind, count] of Object.entries(counts)) if (isCount(count)) tokens.inc({ model, kind }, count);
      return reply;
    },
    tool(call, run) {
      const origin = { source: `tool ${call.tool}`, session: call.session, call: call.call };
      const stop = toolCalls.startTimer({ tool: toolLabel(call.tool) });
      return timed(stop, () => toolSpan(call, () => runAppCode(log, origin, run)));
    },
    committed({ session, agent }, events) {
      for (const { type, data, seq } of events) {
        if (type === 'tool.finished' && data.status === 'unknown') {
          unknownResults.inc();
          log.warn({ session, agent, seq, tool: data.name, call: data.call }, 'The outcome of a call is unknown.');
        }
        if (type !== 'turn.ended') continue;
        const { status, error } = data;
        turns.inc({ agent, status });
        log[error ? 'warn' : 'debug']({ session, agent, seq, status, code: error?.code }, 'A turn ended.');
      }
    },
  };
}

/** A counter throws on anything else, and that must not cost a reply. */
const isCount = (value: number): boolean => Number.isFinite(value) && value >= 0;

async function timed<T>(stop: (labels: { status: string }) => void, work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    stop({ status: 'ok' });
    return result;
  } catch (error) {
    stop({ status: errorTypeOf(error) });
    throw error;
  }
}

/** Toolsets and side calls can make up names as they go. */
function boundedLabel(): (name: string) => string {
  const seen = new Set<string>();
  return (name) => {
    if (seen.size < MOST_NAMES) seen.add(name);
    return seen.has(name) ? name : '(other)';
  };
}
