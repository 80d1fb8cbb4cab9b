import type { ReactNode } from 'react';
import type { SessionDetails } from '../../../client/operations/shapes.js';
import {
  count,
  type Figure,
  hitRate,
  percent,
  rateLimitFigures,
  stateName,
  tokenFigures,
  toolFigures,
} from '../../../client/view/format.js';
import type { Sample, View } from '../../../client/view/types.js';
import { type Goal, shownGoals } from '../../../features/client.js';
import { SessionLink } from './navigation.js';

const CHART_REPLIES = 40;
const LISTED_SUB_AGENTS = 20;

/** With a session, its label links there. */
type Fact = [...Figure, session?: string];

export function Panel({ view, details }: { view: View; details?: SessionDetails }): ReactNode {
  const tree = details?.children.length ? details.tree.usage : undefined;
  const withChildren: Figure[] = tree ? [['With sub-agents', count(tree.input + tree.output)]] : [];
  const subAgents = view.subAgents
    .slice(-LISTED_SUB_AGENTS)
    .map(({ session, nickname, state }): Fact => [nickname, stateName(state), session]);
  return (
    <aside className="panel" aria-label="Session details">
      <Goals goals={shownGoals(view)} />
      <Section title="Tokens" figures={[...tokenFigures(view), ...withChildren]}>
        {view.samples.length > 0 && <Chart samples={view.samples.slice(-CHART_REPLIES)} />}
      </Section>
      <Section title="Sub-agents" figures={subAgents} />
      <Section title="Tools" figures={toolFigures(view)} />
      <Section title="Rate limits" figures={rateLimitFigures(view)} />
    </aside>
  );
}

function Goals({ goals }: { goals: Goal[] }): ReactNode {
  if (goals.length === 0) return null;
  return (
    <section>
      <h2>Goals</h2>
      <ul className="goals">
        {goals.map(({ id, text, parent, done }) => (
          <li key={id} className={[parent && 'sub', done && 'done'].filter(Boolean).join(' ')}>
            <span role="img" aria-label={done ? 'Done' : 'Open'} />
            {text}
          </li>
        ))}
      </ul>
    </section>
  );
}

function Section({ title, figures, children }: { title: string; figures: Fact[]; children?: ReactNode }): ReactNode {
  if (figures.length === 0) return null;
  return (
    <section>
      <h2>{title}</h2>
      <dl>
        {figures.map(([label, value, session]) => (
          <div key={session ?? label}>
            <dt title={session ? undefined : label}>
              {session ? <SessionLink session={session}>{label}</SessionLink> : label}
            </dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {children}
    </section>
  );
}

/** A bar for each reply: cached input at the foot, then the rest of the input, then the output. */
function Chart({ samples }: { samples: Sample[] }): ReactNode {
  const peak = Math.max(1, ...samples.map(({ input, output }) => input + output));
  const box = `0 0 ${Math.max(12, samples.length)} ${peak}`;
  return (
    <figure className="chart">
      <figcaption>
        <span>Per reply</span>
        <span>peak {count(peak)}</span>
      </figcaption>
      <svg viewBox={box} preserveAspectRatio="none" role="img" aria-label="Tokens and cache hits of the last replies">
        {samples.map((sample, index) => {
          const { seq, input, output, cacheRead } = sample;
          const layers = { output: input + output, fresh: input, cached: cacheRead };
          return (
            <g key={seq}>
              <title>{`#${seq}: ${input} in, ${percent(hitRate(sample))} cached, ${output} out`}</title>
              {Object.entries(layers).map(([name, height]) => (
                <rect key={name} className={name} x={index + 0.1} y={peak - height} width={0.8} height={height} />
              ))}
            </g>
          );
        })}
      </svg>
      <ul>
        <li className="cached">Cached</li>
        <li className="fresh">Uncached</li>
        <li className="output">Output</li>
      </ul>
    </figure>
  );
}
