export interface ClaudeModel {
  /** `budget` takes a token count, `adaptive` an effort. The last two are adaptive unless told otherwise, or always. */
  thinking: 'none' | 'budget' | 'adaptive' | 'by-default' | 'always';
  structuredOutput: boolean;
  maxOutputTokens: number;
  contextWindow?: number;
}

const UNKNOWN: ClaudeModel = { thinking: 'adaptive', structuredOutput: true, maxOutputTokens: 32_000 };

/** Reads the family and version from anywhere in the id, since Bedrock and Vertex wrap it. */
export function claudeModel(id: string): ClaudeModel {
  const [, family = '', major, minor = '0'] = /claude-(?:([a-z]+)-)?(\d)(?:[-.](\d))?(?!\d)/.exec(id) ?? [];
  if (!major) return UNKNOWN;
  const version = Number(`${major}.${minor}`);
  return {
    thinking: thinkingMode(family, version),
    structuredOutput: version >= 4.5,
    maxOutputTokens: version >= 3.7 ? 32_000 : 4096,
    contextWindow: version >= 4.6 && family !== 'haiku' ? 1_000_000 : 200_000,
  };
}

function thinkingMode(family: string, version: number): ClaudeModel['thinking'] {
  if (version < 3.7) return 'none';
  if (version < 4.6) return 'budget';
  if (version < 5) return 'adaptive';
  return family === 'fable' || family === 'mythos' || (version >= 5.5 && family !== 'haiku') ? 'always' : 'by-default';
}
