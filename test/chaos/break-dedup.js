import pg from 'pg';

// Loaded into the workers by `--break dedup`. The statement named `seen` then finds none of a session's ids.
// Their workflow threads load it too, and cannot read TypeScript.
const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (config, ...rest) {
  const answer = query.call(this, config, ...rest);
  if (!config.name?.startsWith('seen_')) return answer;
  return answer.then((result) => ({ ...result, rows: result.rows.filter(({ id }) => id === null) }));
};
