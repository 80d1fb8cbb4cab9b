import { type Client, clientOver } from '../../../client/client.js';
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
    return { ...(await transport.me()), client: clientOver(transport), hasToken: token !== undefined };
  } catch (error) {
    if (error instanceof Refusal && error.code === 'unauthorized') return undefined;
    throw error;
  }
}

export function workflowAddress({ temporalUi, namespace }: Me, session: string): string | undefined {
  const path = ['namespaces', namespace, 'workflows', WORKFLOW_ID_PREFIX + session].map(encodeURIComponent).join('/');
  return temporalUi && `${temporalUi.replace(/\/$/, '')}/${path}`;
}
