perdure: {properties: {--version: {const: true}, -V: {const: true}}, type: object}
perdure approve:
  properties:
    $1: {title: session, type: string}
    $2: {title: call, type: string}
    --by: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --reason: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure cards: {properties: {}, type: object}
perdure cards correct:
  properties:
    $1: {title: card, type: string}
    $2: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: text}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1, $2]
  type: object
perdure cards defragment: {properties: {--json: {const: true}, --owner: {type: string}, --url: {type: string}}, type: object}
perdure cards forget:
  properties:
    $1: {title: card, type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure cards list:
  properties:
    --after: {type: string}
    --json: {const: true}
    --limit: {type: string}
    --owner: {type: string}
    --session: {type: string}
    --url: {type: string}
  type: object
perdure chat:
  properties:
    $1: {title: session, type: string}
    --agent: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --plain: {const: true}
    --url: {type: string}
  type: object
perdure clear:
  properties:
    $1: {title: session, type: string}
    --json: {const: true}
    --memory: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure close:
  properties:
    $1: {title: session, type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure compact:
  properties:
    $1: {title: session, type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure configure:
  properties:
    $1: {title: session, type: string}
    --agent: {type: string}
    --append-instructions: {type: string}
    --instructions: {type: string}
    --json: {const: true}
    --metadata: {type: string}
    --owner: {type: string}
    --title: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure context:
  properties:
    $1: {title: session, type: string}
    --counts: {const: true}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure dev:
  properties:
    --app: {type: string}
    --data: {type: string}
    --json: {const: true}
    --no-worker: {const: true}
    --port: {type: string}
  type: object
perdure doctor: {properties: {--app: {type: string}, --json: {const: true}}, type: object}
perdure documents:
  properties:
    --delete: {anyOf: [{items: {type: string}, type: array}, {type: string}]}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  type: object
perdure erase:
  properties:
    $1: {title: session, type: string}
    --dry-run: {const: true}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
    --yes: {const: true}
    -y: {const: true}
  required: [$1]
  type: object
perdure export:
  properties:
    $1: {title: session, type: string}
    --json: {const: true}
    --no-histories: {const: true}
    --out: {type: string}
    -o: {type: string}
  required: [$1]
  type: object
perdure feedback:
  properties:
    $1: {title: session, type: string}
    $2: {title: message, type: string}
    $3: {enum: [down, up], title: rating}
    --comment: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1, $2, $3]
  type: object
perdure fork:
  properties:
    $1: {title: session, type: string}
    $2: {title: new-session, type: string}
    --agent: {type: string}
    --exact: {const: true}
    --json: {const: true}
    --message: {type: string}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure goals:
  properties:
    $1: {title: session, type: string}
    $2: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: text}
    --agent: {type: string}
    --done: {const: true}
    --id: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --parent: {type: string}
    --pin: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure import:
  properties:
    $1: {title: session, type: string}
    $2: {title: file, type: string}
    --agent: {type: string}
    --encoding: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1, $2]
  type: object
perdure ingest:
  properties:
    $1: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: paths}
    --id: {type: string}
    --json: {const: true}
    --metadata: {type: string}
    --no-wait: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure interrupt:
  properties:
    $1: {title: session, type: string}
    --gentle: {const: true}
    --json: {const: true}
    --message: {type: string}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure log:
  properties:
    $1: {title: session, type: string}
    --after: {type: string}
    --follow: {const: true}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
    -f: {const: true}
  required: [$1]
  type: object
perdure migrate: {properties: {--json: {const: true}, --rebuild: {const: true}, --retie: {const: true}}, type: object}
perdure pin:
  properties:
    $1: {title: session, type: string}
    $2: {title: message, type: string}
    --json: {const: true}
    --owner: {type: string}
    --remove: {const: true}
    --url: {type: string}
  required: [$1, $2]
  type: object
perdure playbooks:
  properties:
    $1: {title: session, type: string}
    $2: {title: name, type: string}
    $3: {enum: [auto, off, on], title: mode}
    --agent: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure refuse:
  properties:
    $1: {title: session, type: string}
    $2: {title: call, type: string}
    --by: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --reason: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure replay:
  properties:
    $1: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: sessions-or-files}
    --all: {const: true}
    --app: {type: string}
    --concurrency: {type: string}
    --instructions: {type: string}
    --json: {const: true}
    --model: {type: string}
    --only: {enum: [requests, workflows]}
    --query: {type: string}
    --request: {type: string}
    --turns: {type: string}
    --what-if: {const: true}
    --workflows: {type: string}
  type: object
perdure retry:
  properties:
    $1: {title: session, type: string}
    $2: {title: message, type: string}
    --agent: {type: string}
    --all: {const: true}
    --code: {type: string}
    --dry-run: {const: true}
    --json: {const: true}
    --owner: {type: string}
    --since: {type: string}
    --until: {type: string}
    --url: {type: string}
  type: object
perdure search:
  properties:
    $1: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: query}
    --json: {const: true}
    --limit: {type: string}
    --messages: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure send:
  properties:
    $1: {title: session, type: string}
    $2: {anyOf: [{items: {type: string}, type: array}, {type: string}], title: text}
    --agent: {type: string}
    --attach: {type: string}
    --encoding: {type: string}
    --id: {type: string}
    --json: {const: true}
    --metadata: {type: string}
    --mode: {enum: [background, followup, interrupt, next, steer]}
    --no-wait: {const: true}
    --output: {type: string}
    --owner: {type: string}
    --pin: {const: true}
    --refine: {type: string}
    --refine-limit: {type: string}
    --refine-threshold: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure serve:
  properties:
    --app: {type: string}
    --host: {type: string}
    --json: {const: true}
    --metrics-host: {type: string}
    --metrics-port: {type: string}
    --port: {type: string}
    --temporal-ui: {type: string}
  required: [--app]
  type: object
perdure sessions:
  properties:
    $1: {title: session, type: string}
    --before: {type: string}
    --children: {const: true}
    --json: {const: true}
    --limit: {type: string}
    --owner: {type: string}
    --tree: {const: true}
    --url: {type: string}
  type: object
perdure skills:
  properties:
    $1: {title: session, type: string}
    $2: {title: name, type: string}
    $3: {enum: [auto, off, on], title: mode}
    --agent: {type: string}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure transcript:
  properties:
    $1: {title: session, type: string}
    --json: {const: true}
    --lines: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure withdraw:
  properties:
    $1: {title: session, type: string}
    $2: {title: message, type: string}
    --all: {const: true}
    --json: {const: true}
    --owner: {type: string}
    --url: {type: string}
  required: [$1]
  type: object
perdure worker:
  properties:
    --app: {type: string}
    --concurrency: {type: string}
    --grace: {type: string}
    --json: {const: true}
    --metrics-host: {type: string}
    --metrics-port: {type: string}
    --task-queue: {type: string}
    --temporal-metrics-port: {type: string}
  required: [--app]
  type: object
