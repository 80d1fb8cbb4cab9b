import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import type { Client as TemporalClient } from '@temporalio/client';
import { pino } from 'pino';
import { type Client, connect } from '../../client/index.js';
import { openMigrated, temporalClient } from '../../connections/connect.js';
import type { App } from '../../schema/app.js';
import type { EventType, SessionEvent } from '../../schema/events.js';
import type { Database } from '../../store/database.js';
import { eventPages } from '../../store/events.js';
import { openSandbox, type Sandbox } from '../../testing/sandbox.js';
import { type RunningWorker, startWorker } from '../../workers/worker.js';
import { echo, type ModelServer, startModelServer } from './model-server/index.js';
import { until } from './wait.js';

export const MODELS = ['anthropic/claude-sonnet-5', 'openai/gpt-5.6', 'openai-compatible/local'];
export const [MODEL] = MODELS;

/** A test file's own database, namespace and model server, with ways to signal sessions and read their logs. */
export class Harness {
  sandbox: Sandbox;
  model: ModelServer;
  client: Client;
  temporal: TemporalClient;
  db: Database;
  worker?: RunningWorker;
  private count = 0;

  async open(sandbox?: Sandbox) {
    [this.sandbox, this.model] = await Promise.all([sandbox ?? openSandbox(), startModelServer()]);
    Object.assign(process.env, this.model.env);
    this.db = await openMigrated(this.sandbox.databaseUrl);
    this.client = await connect(this.sandbox);
    this.temporal = await temporalClient(this.sandbox);
  }

  async close() {
    await this.worker?.stop();
    await Promise.all([this.client.close(), this.temporal.connection.close(), this.db.destroy(), this.model.close()]);
    await this.sandbox.stop();
  }

  /** Runs `app` in this process, in place of the worker before. */
  async deploy(app: App, options = {}) {
    await this.worker?.stop();
    const log = pino({ level: process.env.PERDURE_LOG_LEVEL ?? 'silent' });
    this.worker = await startWorker({ ...this.sandbox, app, log, grace: 0, patience: { missing: 0 }, ...options });
  }

  /** The variables that point another process at this sandbox and model server. */
  get env() {
    return { ...process.env, ...this.sandbox.env, ...this.model.env };
  }

  /** A handle on a session with a new id. */
  session(agent?: string, input = {}) {
    return this.client.session(`s${++this.count}`, { agent, ...input });
  }

  /** Signal-with-start, as a service with none of our code would send it. */
  signal({ id }: { id: string }, signal: string, payload?: unknown, input?: unknown) {
    const args = input === undefined ? [] : [input];
    const signalArgs = payload === undefined ? [] : [payload];
    return this.temporal.workflow.signalWithStart('session', {
      workflowId: `session:${id}`,
      taskQueue: 'perdure',
      args,
      signal,
      signalArgs,
    });
  }

  workflow({ id }: { id: string }) {
    return this.temporal.workflow.getHandle(`session:${id}`);
  }

  async log({ id }: { id: string }): Promise<SessionEvent[]> {
    const events = [];
    for await (const page of eventPages(this.db, id)) events.push(...page);
    return events;
  }

  /** The data of a session's events of one type. */
  async all<Type extends EventType>(session: { id: string }, type: Type) {
    return (await this.log(session))
      .filter((event) => event.type === type)
      .map(({ data }) => data) as SessionEvent<Type>['data'][];
  }

  /** Waits for an event of a type, whose data has the fields given, and returns its data. */
  event<Type extends EventType>(session: { id: string }, type: Type, fields = {}) {
    const matches = (data) => Object.entries(fields).every(([key, value]) => data[key] === value);
    return until(async () => (await this.all(session, type)).find(matches));
  }

  settled(session: { id: string }, id: string) {
    return this.event(session, 'message.settled', { id });
  }
}

/**
 * Sets up a {@link Harness} for a test file, with a worker for `app` if one is given. After each test it checks that
 * the model server refused no request, so every test also proves its requests valid.
 */
export function useHarness(app?: App, workerOptions = {}): Harness {
  const harness = new Harness();
  beforeAll(async () => {
    await harness.open();
    if (app) await harness.deploy(app, workerOptions);
  });
  afterEach(() => {
    const refusals = harness.model.refusals.splice(0);
    Object.assign(harness.model, { script: echo, requests: [], contextWindow: undefined });
    expect(refusals).toEqual([]);
  });
  afterAll(() => harness.close());
  return harness;
}
