# The servers under `perdure dev`. A file of this name in your working directory overrides this one key by key.

# All on 127.0.0.1. Port 0 picks a free one.
ports:
  gateway: 7400
  postgres: 7432
  temporal: 7233
  temporalUi: 8233

namespace: default

# How long Temporal keeps the history of a closed workflow run. The log in Postgres is kept for good.
retentionDays: 30

searchAttributes:
  PerdureAgent: Keyword
  PerdureOwner: Keyword
  PerdureRoot: Keyword
  PerdureAwaitingApproval: Bool

dynamicConfig:
  # Hand an activity straight to the worker that scheduled it, and dispatch other tasks without pausing.
  system.enableActivityEagerExecution: true
  history.transferProcessorMaxPollRPS: 1000
  # Push a cancellation to the running activity, which would otherwise learn of it at its next heartbeat.
  system.enableCancelActivityWorkerCommand: true
  frontend.WorkerCommandsEnabled: true
  # A run can be deleted only once its closing is acknowledged, so erasing would otherwise lag by up to a minute.
  history.transferProcessorUpdateAckInterval: 1s
  history.visibilityProcessorUpdateAckInterval: 1s
  # Do not call out.
  frontend.enableServerVersionCheck: false

sqlitePragmas:
  journal_mode: WAL
  synchronous: FULL
