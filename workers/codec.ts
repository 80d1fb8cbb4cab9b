import type { DataConverter, Payload, PayloadCodec } from '@temporalio/common';
import type { App } from '../schema/app.js';

/** No converter knows this encoding, so the workflow rejects the payload as it does any that is not JSON. */
const UNDECODABLE: Payload = { metadata: { encoding: Buffer.from('perdure/undecodable') } };

/** For whatever runs workflow code: the worker and the replayer. */
export function dataConverterOf(app: App | undefined): DataConverter {
  const codec = app?.temporal?.codec;
  return { payloadCodecs: codec ? [tolerant(codec)] : [] };
}

/**
 * Anyone can send a signal, and one throw while decoding it would fail its workflow's tasks for good. What an activity
 * takes or returns is our own, so there a throw means a wrong key, and the session should wait for the right one.
 */
function tolerant(codec: PayloadCodec): PayloadCodec {
  return {
    encode: (payloads, context) => codec.encode(payloads, context),
    async decode(payloads, context) {
      try {
        return await codec.decode(payloads, context);
      } catch (error) {
        if (context?.type === 'activity') throw error;
        return payloads.map(() => UNDECODABLE);
      }
    },
  };
}
