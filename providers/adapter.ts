import { milliseconds } from '../schema/duration.js';
import {
  type Attachment,
  type Entry,
  type GenerateContext,
  ModelError,
  type ModelReply,
  type ModelRequest,
  type Provider,
  type RenderContext,
} from '../schema/model.js';
import { keepSecrets } from '../schema/secrets.js';
import { accountOf } from './account.js';
import { attachmentReader, type MediaLimits, NO_MEDIA } from './attachments.js';
import { type Message, toMessages, withoutThinking } from './conversation.js';
import { refusesMedia } from './errors.js';
import { exchange, type OpenStream, type StreamReader } from './exchange.js';
import type { ProviderOptions } from './options.js';
import type { ReplyDraft } from './reply-draft.js';
import { withSettingsCheck } from './settings-check.js';

interface CallOptions {
  signal: AbortSignal;
  headers: Record<string, string> | undefined;
  maxRetries: 0;
}

/** All that differs between one wire protocol and the next. */
export interface Protocol<Client, Body, Event> {
  prefix: string;
  media: MediaLimits;
  connect(): Promise<Client>;
  render(request: ModelRequest, messages: Message[], cacheKey: string): Body;
  send(client: Client, body: Body, options: CallOptions): Promise<OpenStream<Event>>;
  reader(draft: ReplyDraft): StreamReader<Event>;
  contextWindow(): number | undefined | Promise<number | undefined>;
}

export function createProvider<Client, Body, Event>(
  model: string,
  options: ProviderOptions<Client>,
  protocol: Protocol<Client, Body, Event>,
): Required<Provider> {
  checkModel(model, options);
  keepSecrets(options, options.headers, options.client ?? undefined);
  const stallTimeout = milliseconds(options.stallTimeout ?? '3m');
  let connecting: Promise<Client> | undefined;

  function connect(): Promise<Client> {
    connecting ??= protocol.connect().catch((error) => {
      connecting = undefined;
      throw error;
    });
    return connecting;
  }

  async function render(request: ModelRequest, context: RenderContext, media: MediaLimits): Promise<Body> {
    const messages = await toMessages(request.entries, attachmentReader(context, media));
    return { ...protocol.render(request, messages, context.cacheKey), ...options.body };
  }

  async function call(request: ModelRequest, context: GenerateContext, media: MediaLimits): Promise<ModelReply> {
    context.signal.throwIfAborted();
    const client = options.client ?? (await connect());
    const body = await render(request, context, media);
    const open = (signal: AbortSignal): Promise<OpenStream<Event>> =>
      protocol.send(client, body, { signal, headers: options.headers, maxRetries: 0 });
    return exchange(open, protocol.reader, context, stallTimeout);
  }

  /**
   * Only the server knows that an image is damaged or that its model has no vision, and it would refuse every later
   * request of the session too. Signed thinking is bound to the prefix with the files, so it stays out both ways.
   */
  async function callWithoutMedia(request: ModelRequest, context: GenerateContext): Promise<ModelReply> {
    const entries = withoutThinking(request.entries);
    return { ...(await call({ ...request, entries }, context, NO_MEDIA)), native: undefined };
  }

  const provider: Required<Provider> = {
    id: `${protocol.prefix}/${model}`,
    render: (request, context) => render(request, context, protocol.media),
    contextWindow: async () => options.contextWindow ?? protocol.contextWindow(),
    account: () => accountOf(options, protocol.prefix === 'anthropic' ? 'ANTHROPIC' : 'OPENAI'),
    async generate(request, context) {
      try {
        return await call(request, context, protocol.media);
      } catch (error) {
        if (error instanceof ModelError && refusesMedia(error) && hasMedia(request)) {
          return callWithoutMedia(request, context);
        }
        throw error;
      }
    },
  };
  return withSettingsCheck(provider, async () => options.client ?? connect());
}

function hasMedia({ entries }: ModelRequest): boolean {
  return entries.flatMap(attachmentsOf).some(({ mediaType }) => !mediaType.startsWith('text/'));
}

function attachmentsOf(entry: Entry): Attachment[] {
  if (entry.role === 'results') return entry.results.flatMap((result) => result.attachments ?? []);
  return 'attachments' in entry ? (entry.attachments ?? []) : [];
}

function checkModel(model: string, { contextWindow }: ProviderOptions): void {
  if (typeof model !== 'string' || !model || model !== model.trim()) {
    throw new TypeError(`${JSON.stringify(model)} is not a model id. Use the provider's id, with no space around it.`);
  }
  if (contextWindow !== undefined && !(Number.isInteger(contextWindow) && contextWindow > 0)) {
    throw new RangeError(`contextWindow is ${contextWindow}. Use a positive whole number of tokens.`);
  }
}
