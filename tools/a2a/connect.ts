import { AGENT_CARD_PATH, type AgentCard } from '@a2a-js/sdk';
import {
  type Client,
  ClientFactory,
  DefaultAgentCardResolver,
  JsonRpcTransportFactory,
  RestTransportFactory,
} from '@a2a-js/sdk/client';
import { keepSecrets } from '../../schema/secrets.js';
import { scrubbedPreviewOf } from '../../schema/text.js';
import { patientFetch } from '../remote/patient-fetch.js';
import type { A2aOptions } from './options.js';

const CARD_MS = 15_000;

/** The server turned a request away at the door, so the agent never saw it. */
export class TurnedAway extends Error {}

export interface Remote {
  name: string;
  card: AgentCard;
  client: Client;
}

export async function connect({ name, url, headers }: A2aOptions): Promise<Remote> {
  keepSecrets({ url }, headers);
  const cardUrl = new URL(url);
  if (!cardUrl.pathname.endsWith('.json')) cardUrl.pathname = cardUrl.pathname.replace(/\/?$/, `/${AGENT_CARD_PATH}`);
  const fetchImpl = fetchWith(cardUrl.origin, headers);
  const legacyCompat = { enabled: true };
  const cardResolver = new DefaultAgentCardResolver({
    fetchImpl: (input, init) => fetchImpl(input, { ...init, signal: AbortSignal.timeout(CARD_MS) }),
    legacyCompat,
  });
  const card = await cardResolver.resolve(cardUrl.href, '');
  const transports = [JsonRpcTransportFactory, RestTransportFactory].map(
    (Kind) => new Kind({ fetchImpl, legacyCompat }),
  );
  return { name, card, client: await new ClientFactory({ transports, cardResolver }).createFromAgentCard(card) };
}

/** A card or a redirect can name any address, and the credentials are for one. */
function fetchWith(origin: string, credentials: Record<string, string> | undefined): typeof fetch {
  return async (input, init) => {
    const url = new URL(input instanceof Request ? input.url : input);
    const own = url.origin === origin ? credentials : undefined;
    const headers = new Headers(init?.headers);
    for (const [name, value] of Object.entries(own ?? {})) headers.set(name, value);
    const response = await patientFetch(url, { ...init, headers, redirect: own ? 'manual' : 'follow' });
    if (response.status < 300 || response.status >= 500) return response;
    const detail = response.headers.get('location') ?? scrubbedPreviewOf(await response.text(), 300);
    throw new TurnedAway(`${url.origin}${url.pathname} answered ${response.status} ${detail}`);
  };
}
