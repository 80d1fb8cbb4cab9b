import type { SessionEvent } from '../schema/events.js';
import type { ModelRequest } from '../schema/model.js';
import { initialState } from '../session/fold/index.js';
import { AppCheck } from './app-check.js';
import { Audit } from './audit.js';
import type { Definitions } from './definitions.js';
import { Divergence, type Finding, findingOf } from './finding.js';
import { RollingHash } from './rolling-hash.js';
import type { Source } from './source.js';
import { walk } from './walk.js';

type Reply = SessionEvent<'model.replied'>;

interface Checked {
  requests: number;
  findings: Finding[];
}

/** Rebuilds each request that a session's own replies answered, up to the first place where its log is wrong. */
export async function checkRequests(source: Source, session: string, definitions?: Definitions): Promise<Checked> {
  const app = definitions && new AppCheck(definitions, session);
  const findings: Finding[] = [];
  let requests = 0;
  try {
    // The tally comes first, so that a session at work can only be ahead of it.
    const audit = new Audit(source, await source.tally(session));
    const hashes = new RollingHash();
    let state = initialState();
    let lastAgreed = 0;
    for await (const moment of walk(source, session)) {
      state = moment.state;
      await audit.check(moment);
      app?.note(moment);
      if (moment.event.type !== 'model.replied') continue;
      const request = moment.request();
      requests++;
      checkReply(moment.event, request, hashes.next(request), lastAgreed);
      lastAgreed = moment.event.seq;
      await app?.check(moment, request);
    }
    audit.finish(state);
  } catch (error) {
    findings.push(findingOf(error));
  }
  return { requests, findings: app?.finding ? [app.finding, ...findings] : findings };
}

function checkReply({ seq, data }: Reply, request: ModelRequest, hash: string, lastAgreed: number): void {
  if (hash !== data.requestHash) {
    const hashes = `The rebuilt request has hash ${hash.slice(0, 12)}, but ${data.requestHash.slice(0, 12)} was sent.`;
    const hint = lastAgreed ? `The one at seq ${lastAgreed} agreed, so look from there on.` : 'It is the first.';
    throw new Divergence({ check: 'request', seq, message: `${hashes} ${hint}` });
  }
  if (data.model !== request.model) {
    throw new Divergence({ check: 'log', seq, message: `${request.model} was asked, but ${data.model} replied.` });
  }
}
