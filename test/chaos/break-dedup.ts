import pg from 'pg';

// Loaded into the workers by `--break dedup`. The query for the ids that a session has seen then finds none.
const SEEN_IDS = /select null, id from perdure\.messages\s+where/;

const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (text, ...rest) {
  return query.call(this, typeof text === 'string' ? text.replace(SEEN_IDS, '$& false and') : text, ...rest);
};
