import { type Client, type Connection, isGrpcServiceError } from '@temporalio/client';
import { SEARCH_ATTRIBUTES } from '../schema/constants.js';

const NAMES = Object.values(SEARCH_ATTRIBUTES);
const typeOf = (name: string): 'Bool' | 'Keyword' => (name === SEARCH_ATTRIBUTES.awaitingApproval ? 'Bool' : 'Keyword');

const GRPC_INVALID_ARGUMENT = 3;
const ASK_MS = 2000;

/** Whether the namespace has our search attributes. That changes when they are added, or the namespace is made anew. */
export class SearchAttributes {
  werePresent = false;
  private asking?: Promise<boolean>;

  constructor(private readonly temporal: Client) {}

  /** Callers at one moment share one question. If Temporal does not answer it, the last answer stands. */
  async arePresent(): Promise<boolean> {
    this.asking ??= hasSearchAttributes(this.temporal)
      .catch(() => this.werePresent)
      .finally(() => {
        this.asking = undefined;
      });
    this.werePresent = await this.asking;
    return this.werePresent;
  }
}

/** Asks by way of a query, which also works on Temporal Cloud, where the operator API is closed. */
export async function hasSearchAttributes(temporal: Client): Promise<boolean> {
  const query = NAMES.map((name) => `${name} = ${typeOf(name) === 'Bool' ? 'true' : '"-"'}`).join(' AND ');
  const { namespace } = temporal.options;
  try {
    await temporal.withDeadline(Date.now() + ASK_MS, () =>
      temporal.workflowService.countWorkflowExecutions({ namespace, query }),
    );
    return true;
  } catch (error) {
    if (isGrpcServiceError(error) && error.code === GRPC_INVALID_ARGUMENT) return false;
    throw error;
  }
}

export function howToAddSearchAttributes(namespace: string): string {
  const flags = NAMES.map((name) => `--name ${name} --type ${typeOf(name)}`).join(' ');
  return (
    'Sessions work, but cannot be searched by agent, owner or approval in the Temporal UI. To change that, run: ' +
    `temporal operator search-attribute create --namespace ${namespace} ${flags}`
  );
}

export async function addSearchAttributes(temporal: Client, namespace: string): Promise<void> {
  const codes = { Keyword: 2, Bool: 5 };
  const searchAttributes = Object.fromEntries(NAMES.map((name) => [name, codes[typeOf(name)]]));
  await (temporal.connection as Connection).operatorService.addSearchAttributes({ namespace, searchAttributes });
}
