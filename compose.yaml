# See docs/deploying.md. Temporal here is its development server, which is for one machine only.
x-perdure: &perdure
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    postgres: { condition: service_healthy }
    temporal: { condition: service_healthy }
  healthcheck:
    test: ["CMD", "node", "-e", "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s
    timeout: 5s
    start_period: 60s

# Both processes load the app, and the example chooses its model by these keys as it loads.
x-environment: &environment
  DATABASE_URL: postgres://perdure:${POSTGRES_PASSWORD:?Set it, to letters and digits}@postgres/perdure
  TEMPORAL_ADDRESS: temporal:7233
  ANTHROPIC_API_KEY:
  OPENAI_API_KEY:
  OPENAI_BASE_URL:
  PERDURE_MODEL:

services:
  worker:
    <<: *perdure
    command: worker --app /perdure/dist/examples/assistant/app.js --metrics-host 0.0.0.0 --metrics-port 9464
    # Longer than the worker's own 20 seconds.
    stop_grace_period: 30s
    environment: *environment
    # The example keeps its notes here. An image with an app of its own in /app must not mount this.
    volumes: ["notes:/app"]

  gateway:
    <<: *perdure
    command: >-
      serve --app /perdure/dist/examples/assistant/app.js --host 0.0.0.0 --temporal-ui http://localhost:8233
      --metrics-host 0.0.0.0 --metrics-port 9464
    ports: ["127.0.0.1:7400:7400"]
    environment:
      <<: *environment
      PERDURE_TOKENS: ${PERDURE_TOKENS:?Set it, to token:owner}

  postgres:
    image: pgvector/pgvector:0.8.2-pg18-trixie
    restart: unless-stopped
    environment:
      POSTGRES_USER: perdure
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username perdure
      interval: 2s
      retries: 30

  temporal:
    image: temporalio/temporal:1.9.1
    restart: unless-stopped
    command: >-
      server start-dev --ip 0.0.0.0 --db-filename /home/temporal/temporal.db
      --search-attribute PerdureAgent=Keyword --search-attribute PerdureOwner=Keyword
      --search-attribute PerdureRoot=Keyword --search-attribute PerdureAwaitingApproval=Bool
    ports: ["127.0.0.1:8233:8233"]
    volumes: ["temporal:/home/temporal"]
    healthcheck:
      test: temporal operator cluster health
      interval: 2s
      retries: 30

volumes:
  notes:
  postgres:
  temporal:
