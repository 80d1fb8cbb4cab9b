import type { Client, Connection } from '@temporalio/client';
import { SEARCH_ATTRIBUTES } from '../schema/constants.js';

const NAMES = Object.values(SEARCH_ATTRIBUTES);
const typeOf = (name: string): 'Bool' | 'Keyword' => (name === SEARCH_ATTRIBUTES.awaitingApproval ? 'Bool' : 'Keyword');

/** Asks by way of a query, which also works on Temporal Cloud, where the operator API is closed. */
export async function hasSearchAttributes(temporal: Client): Promise<boolean> {
  const query = NAMES.map((name) => `${name} = ${typeOf(name) === 'Bool' ? 'true' : '"-"'}`).join(' AND ');
  return temporal.workflow.count(query).then(
    () => true,
    () => false,
  );
}

export function howToAddSearchAttributes(namespace: string): string {
  const flags = NAMES.map((name) => `--name ${name} --type ${typeOf(name)}`).join(' ');
  return (
    'Sessions work, but cannot be searched by agent, owner or approval in the Temporal UI. To change that, run this ' +
    `and restart the workers: temporal operator search-attribute create --namespace ${namespace} ${flags}`
  );
}

export async function addSearchAttributes(temporal: Client, namespace: string): Promise<void> {
  const codes = { Keyword: 2, Bool: 5 };
  const searchAttributes = Object.fromEntries(NAMES.map((name) => [name, codes[typeOf(name)]]));
  await (temporal.connection as Connection).operatorService.addSearchAttributes({ namespace, searchAttributes });
}
