import pg from 'pg';

// Loaded into the workers by `--break dedup`. The query for the ids that a session has seen then finds none.
// Their workflow threads load it too, and cannot read TypeScript.
const SEEN_IDS = /select null, id from perdure\.messages\s+where/;

const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (config, ...rest) {
  const blinded = config.text ? { ...config, text: config.text.replace(SEEN_IDS, '$& false and') } : config;
  return query.call(this, blinded, ...rest);
};
