import { Client } from '../../../client/client.js';
import { HttpTransport, type Me } from '../../../client/http.js';
import { WORKFLOW_ID_PREFIX } from '../../../schema/constants.js';
import { Refusal } from '../../../schema/refusal.js';

export interface Gateway extends Me {
  client: Client;
  hasToken: boolean;
}

/** The gateway that served this page, or nothing if it wants a token other than this. */
export async function openGateway(token: string | undefined): Promise<Gateway | undefined> {
  const transport = new HttpTransport({ url: new URL('.', location.href).href, token });
  try {
    return { ...(await transport.me()), client: new Client(transport), hasToken: token !== undefined };
  } catch (error) {
    if (error instanceof Refusal && error.code === 'unauthorized') return undefined;
    throw error;
  }
}

export function workflowAddress({ temporalUi, namespace }: Me, session: string): string | undefined {
  const path = ['namespaces', namespace, 'workflows', WORKFLOW_ID_PREFIX + session].map(encodeURIComponent).join('/');
  return temporalUi && `${temporalUi.replace(/\/$/, '')}/${path}`;
}

/** Browsers offer `crypto.randomUUID` only on HTTPS and localhost. */
export function newId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
