import { Box, Text } from 'ink';
import { memo, type ReactNode } from 'react';
import {
  type Figure,
  hitRate,
  rateLimitFigures,
  stateName,
  tokenFigures,
  toolFigures,
} from '../../client/view/format.js';
import type { View } from '../../client/view/types.js';
import { shownGoals } from '../../features/goals/client.js';
import { goalLines } from './goals.js';
import { oneLine } from './lines.js';

export const PANEL_WIDTH = 32;
const BARS = '▁▂▃▄▅▆▇█';
const LIST_LENGTH = 6;

/** The cache hit rate of each of the last replies. */
export function sparkline({ samples }: View, length: number): string {
  const bars = samples.slice(-length).map((sample) => BARS[Math.round(hitRate(sample) * (BARS.length - 1))]);
  return bars.join('');
}

export const Panel = memo(function Panel({ view, height }: { view: View; height: number }): ReactNode {
  const goals = goalLines(shownGoals(view), PANEL_WIDTH - 3, Math.floor(height / 3));
  const subAgents = view.subAgents.map(({ nickname, state }): Figure => [nickname, stateName(state)]);
  return (
    <Box
      flexDirection="column"
      flexShrink={0}
      width={PANEL_WIDTH}
      paddingX={1}
      overflowY="hidden"
      borderStyle="single"
      borderDimColor
      borderTop={false}
      borderBottom={false}
      borderRight={false}
    >
      {goals.length > 0 && (
        <Box flexShrink={0} marginTop={1}>
          <Text>{goals.join('\n')}</Text>
        </Box>
      )}
      <Section title="Sub-agents" figures={subAgents} />
      <Section title="Tokens" figures={tokenFigures(view)}>
        <Text color="green">{sparkline(view, PANEL_WIDTH - 3)}</Text>
      </Section>
      <Section title="Rate limits" figures={rateLimitFigures(view)} />
      <Section title="Tools" figures={toolFigures(view)} />
    </Box>
  );
});

function Section({ title, figures, children }: { title: string; figures: Figure[]; children?: ReactNode }): ReactNode {
  if (figures.length === 0) return null;
  return (
    <Box flexDirection="column" flexShrink={0} marginTop={1}>
      <Text bold>{figures.length > LIST_LENGTH ? `${title} (last ${LIST_LENGTH} of ${figures.length})` : title}</Text>
      {figures.slice(-LIST_LENGTH).map(([label, value]) => (
        <Box key={label} justifyContent="space-between" gap={1}>
          <Text dimColor wrap="truncate">
            {oneLine(label)}
          </Text>
          <Box flexShrink={0}>
            <Text>{value}</Text>
          </Box>
        </Box>
      ))}
      {children}
    </Box>
  );
}
