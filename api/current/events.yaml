agent.configured:
  properties:
    agent: {type: string}
    budget:
      properties:
        maxMessages: {type: number}
        shares:
          properties:
            distant: {type: number}
            pinned: {type: number}
            recent: {type: number}
            summaries: {type: number}
          required: [distant, pinned, recent, summaries]
          type: object
        tokens: {type: number}
      required: [maxMessages, shares, tokens]
      type: object
    hash: {type: string}
    instructions: {type: string}
    model: {type: string}
    output: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    settings:
      properties:
        maxOutputTokens: {exclusiveMinimum: 0, maximum: 9007199254740991, type: integer}
        temperature: {maximum: 2, minimum: 0, type: number}
        thinking: {enum: [high, low, max, medium, off], type: string}
      type: object
    tools:
      items:
        properties:
          description: {type: string}
          name: {type: string}
          schema: {additionalProperties: {}, propertyNames: {type: string}, type: object}
        required: [description, name, schema]
        type: object
      type: array
    version: {type: string}
  required: [agent, budget, hash, instructions, model, settings, tools]
  type: object
approval.decided:
  properties:
    approve: {type: boolean}
    by: {type: string}
    call: {type: string}
    reason: {type: string}
    repeat: {type: number}
    session: {type: string}
  required: [approve, call]
  type: object
approval.requested:
  properties:
    call: {type: string}
    deadline: {type: string}
    input: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    name: {type: string}
    repeat: {type: number}
    session: {type: string}
  required: [call, input, name]
  type: object
child.messaged:
  properties:
    agent: {type: string}
    background: {type: boolean}
    call: {type: string}
    message: {type: string}
    nickname: {type: string}
    session: {type: string}
  required: [agent, background, call, message, nickname, session]
  type: object
child.replied:
  properties:
    message: {type: string}
    session: {type: string}
    status: {enum: [answered, failed, interrupted, rejected, withdrawn], type: string}
  required: [message, session, status]
  type: object
child.started:
  properties:
    agent: {type: string}
    background: {type: boolean}
    call: {type: string}
    message: {type: string}
    nickname: {type: string}
    session: {type: string}
  required: [agent, background, call, message, nickname, session]
  type: object
child.updated:
  properties:
    session: {type: string}
    state: {enum: [awaiting_approval, executing, idle, thinking], type: string}
  required: [session, state]
  type: object
compaction.failed:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
  required: [error]
  type: object
compaction.finished: {properties: {}, type: object}
compaction.requested:
  properties:
    blocking: {type: boolean}
    keep: {type: number}
    reason: {enum: [asked, budget, fork, idle, overflow, pressure], type: string}
    through: {type: number}
  required: [blocking, keep, reason]
  type: object
compaction.started:
  properties: {reason: {enum: [asked, budget, fork, idle, overflow, pressure], type: string}}
  required: [reason]
  type: object
context.cleared: {properties: {memory: {type: boolean}}, type: object}
context.compacted:
  properties:
    excerpted: {type: boolean}
    horizon:
      properties:
        summaries:
          items:
            properties: {level: {anyOf: [{const: 1, type: number}, {const: 2, type: number}]}, position: {type: number}}
            required: [level, position]
            type: object
          type: array
        through: {type: number}
      required: [summaries, through]
      type: object
    level: {anyOf: [{const: 1, type: number}, {const: 2, type: number}]}
    text: {type: string}
    throughSeq: {type: number}
  required: [horizon, level, text, throughSeq]
  type: object
context.injected:
  properties:
    as: {enum: [data, instruction], type: string}
    for: {type: string}
    from: {type: string}
    refs: {items: {type: string}, type: array}
    text: {type: string}
  required: [as, from, text]
  type: object
context.pinned:
  properties: {holder: {type: string}, id: {type: string}, position: {type: number}}
  required: [holder, id, position]
  type: object
context.unpinned: {properties: {holder: {type: string}}, required: [holder], type: object}
epoch.started:
  properties:
    builder: {type: number}
    cap: {type: number}
    filesFrom: {type: number}
    pins: {items: {type: number}, type: array}
    reason: {enum: [budget, compaction, overflow, repair, setup, start], type: string}
    setup: {type: number}
    staleBefore: {type: number}
    summaries:
      items:
        properties: {level: {anyOf: [{const: 1, type: number}, {const: 2, type: number}]}, position: {type: number}}
        required: [level, position]
        type: object
      type: array
    summaryCaps: {properties: {'1': {type: number}, '2': {type: number}}, required: ['1', '2'], type: object}
    through: {type: number}
  required: [builder, pins, reason, setup, staleBefore, summaries, through]
  type: object
feedback.given:
  properties:
    by: {type: string}
    comment: {type: string}
    message: {type: string}
    rating: {enum: [down, up], type: string}
  required: [message, rating]
  type: object
goal.changed:
  properties: {done: {type: boolean}, id: {type: string}, parent: {type: string}, text: {type: string}}
  required: [done, id, text]
  type: object
guide.switched:
  properties:
    kind: {enum: [playbook, skill], type: string}
    mode: {enum: [auto, loaded, off, on], type: string}
    name: {type: string}
  required: [kind, mode, name]
  type: object
guides.listed:
  properties:
    guides:
      items:
        properties:
          description: {type: string}
          kind: {enum: [playbook, skill], type: string}
          name: {type: string}
        required: [description, kind, name]
        type: object
      type: array
    hash: {type: string}
  required: [guides, hash]
  type: object
hook.failed:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    hook: {type: string}
  required: [error, hook]
  type: object
hooks.ran: {properties: {}, type: object}
interrupt.requested:
  properties:
    by: {type: string}
    descendants: {items: {type: string}, type: array}
    mode: {enum: [gentle, hard], type: string}
  required: [mode]
  type: object
memory.distilled:
  properties: {cards: {type: number}, throughSeq: {type: number}}
  required: [cards, throughSeq]
  type: object
memory.failed:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
  required: [error]
  type: object
message.delivered:
  properties:
    attachments:
      items:
        properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
        required: [bytes, id, mediaType]
        type: object
      type: array
    child: {type: string}
    from: {type: string}
    id: {type: string}
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    mode: {enum: [background, followup, interrupt, next, steer], type: string}
    output: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    pin: {type: boolean}
    refine:
      properties: {limit: {type: number}, prompt: {type: string}, threshold: {type: number}}
      required: [limit, prompt, threshold]
      type: object
    resumes: {type: number}
    retried: {type: boolean}
    text: {type: string}
  required: [id, mode, text]
  type: object
message.imported:
  properties:
    at: {type: string}
    id: {type: string}
    role: {enum: [assistant, user], type: string}
    text: {type: string}
  required: [id, role, text]
  type: object
message.queued:
  properties:
    attachments:
      items:
        properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
        required: [bytes, id, mediaType]
        type: object
      type: array
    child: {type: string}
    from: {type: string}
    id: {type: string}
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    mode: {enum: [background, followup, interrupt, next, steer], type: string}
    output: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    pin: {type: boolean}
    refine:
      properties: {limit: {type: number}, prompt: {type: string}, threshold: {type: number}}
      required: [limit, prompt, threshold]
      type: object
    replyTo:
      additionalProperties: false
      properties:
        signal: {maxLength: 250, minLength: 1, type: string}
        workflowId: {maxLength: 250, minLength: 1, type: string}
      required: [signal, workflowId]
      type: object
    resumes: {type: number}
    retried: {type: boolean}
    text: {type: string}
  required: [id, mode, text]
  type: object
message.repeated:
  properties:
    id: {type: string}
    replyTo:
      additionalProperties: false
      properties:
        signal: {maxLength: 250, minLength: 1, type: string}
        workflowId: {maxLength: 250, minLength: 1, type: string}
      required: [signal, workflowId]
      type: object
    settled: {type: number}
  required: [id, replyTo]
  type: object
message.retried:
  properties:
    attachments:
      items:
        properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
        required: [bytes, id, mediaType]
        type: object
      type: array
    child: {type: string}
    from: {type: string}
    id: {type: string}
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    mode: {enum: [background, followup, interrupt, next, steer], type: string}
    output: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    pin: {type: boolean}
    refine:
      properties: {limit: {type: number}, prompt: {type: string}, threshold: {type: number}}
      required: [limit, prompt, threshold]
      type: object
    resumes: {type: number}
    retried: {type: boolean}
    text: {type: string}
  required: [id, mode, text]
  type: object
message.settled:
  properties:
    citations:
      items:
        oneOf:
          - properties:
              document: {type: string}
              end: {type: number}
              endLine: {type: number}
              headings: {items: {type: string}, type: array}
              invented: {const: false, type: boolean}
              page: {type: number}
              ref: {type: string}
              start: {type: number}
              startLine: {type: number}
              text: {type: string}
              title: {type: string}
            required: [document, end, endLine, headings, invented, ref, start, startLine, text]
            type: object
          - properties: {invented: {const: true, type: boolean}, ref: {type: string}}
            required: [invented, ref]
            type: object
      type: array
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    id: {type: string}
    output: {}
    replyTo:
      items:
        additionalProperties: false
        properties:
          signal: {maxLength: 250, minLength: 1, type: string}
          workflowId: {maxLength: 250, minLength: 1, type: string}
        required: [signal, workflowId]
        type: object
      type: array
    returned: {type: string}
    status: {enum: [answered, failed, interrupted, rejected, withdrawn], type: string}
    text: {type: string}
    undelivered: {enum: [background, followup, interrupt, next, steer], type: string}
  required: [id, status, text]
  type: object
model.consulted:
  properties:
    cost: {type: number}
    model: {type: string}
    purpose: {type: string}
    usage:
      properties:
        cacheRead: {type: number}
        cacheWrite: {type: number}
        input: {type: number}
        output: {type: number}
        reasoning: {type: number}
      required: [cacheRead, cacheWrite, input, output, reasoning]
      type: object
  required: [model, purpose, usage]
  type: object
model.failed:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    estimate: {type: number}
    model: {type: string}
    next: {enum: [fallback, repair, retry, shrink, stop], type: string}
    notBefore: {type: string}
    retryIn: {type: number}
    ruledOut: {type: boolean}
    until: {type: string}
  required: [error, estimate, model, next]
  type: object
model.replied:
  properties:
    calls:
      items:
        properties:
          id: {type: string}
          input: {additionalProperties: {}, propertyNames: {type: string}, type: object}
          name: {type: string}
          taskQueue: {type: string}
        required: [id, input, name]
        type: object
      type: array
    cost: {type: number}
    estimate: {type: number}
    model: {type: string}
    native: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    rateLimits:
      properties:
        requests:
          properties: {limit: {type: number}, remaining: {type: number}, reset: {type: string}}
          required: [remaining]
          type: object
        tokens:
          properties: {limit: {type: number}, remaining: {type: number}, reset: {type: string}}
          required: [remaining]
          type: object
      type: object
    reasoning: {type: string}
    requestHash: {type: string}
    stop: {enum: [calls, end, length, refusal], type: string}
    text: {type: string}
    usage:
      properties:
        cacheRead: {type: number}
        cacheWrite: {type: number}
        input: {type: number}
        output: {type: number}
        reasoning: {type: number}
      required: [cacheRead, cacheWrite, input, output, reasoning]
      type: object
  required: [calls, estimate, model, requestHash, stop, text, usage]
  type: object
model.switched:
  properties: {fallback: {type: number}, model: {type: string}}
  required: [fallback, model]
  type: object
model.waiting:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    model: {type: string}
    purpose: {const: summary, type: string}
    until: {type: string}
  required: [error, model, until]
  type: object
refinement.iterated:
  properties:
    iteration: {type: number}
    next: {enum: [again, converged, limit], type: string}
    reply: {type: number}
    similarity: {type: number}
  required: [iteration, next, reply]
  type: object
session.closed: {properties: {}, type: object}
session.configured:
  properties:
    agent: {type: string}
    instructions:
      additionalProperties: false
      properties: {append: {maxLength: 100000, type: string}, replace: {maxLength: 100000, type: string}}
      type: object
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    metadataVersion: {type: number}
    title: {type: string}
  type: object
session.created:
  properties:
    agent: {type: string}
    caller: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    child:
      properties: {generic: {type: boolean}, maxDepth: {type: number}, tools: {items: {type: string}, type: array}}
      required: [generic, maxDepth]
      type: object
    inherits:
      properties:
        horizon:
          properties:
            summaries:
              items:
                properties: {level: {anyOf: [{const: 1, type: number}, {const: 2, type: number}]}, position: {type: number}}
                required: [level, position]
                type: object
              type: array
            through: {type: number}
          required: [summaries, through]
          type: object
        pins:
          items:
            properties: {holder: {type: string}, position: {type: number}}
            required: [holder, position]
            type: object
          type: array
        stretches:
          items:
            properties: {offset: {type: number}, session: {type: string}, through: {type: number}}
            required: [offset, session, through]
            type: object
          type: array
      required: [horizon, pins, stretches]
      type: object
    instructions:
      additionalProperties: false
      properties: {append: {maxLength: 100000, type: string}, replace: {maxLength: 100000, type: string}}
      type: object
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    metadataVersion: {type: number}
    owner: {type: string}
  required: [metadata, owner]
  type: object
session.curated: {properties: {refused: {items: {type: string}, type: array}}, required: [refused], type: object}
session.erased: {properties: {forkOf: {type: string}, owner: {type: string}}, required: [owner], type: object}
session.moved: {properties: {agent: {type: string}}, required: [agent], type: object}
session.opened: {properties: {run: {type: string}, stranger: {type: boolean}}, required: [run], type: object}
session.refused:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    owner: {type: string}
  required: [error, owner]
  type: object
session.rested: {properties: {}, type: object}
signal.rejected:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    sender:
      properties:
        id: {type: string}
        replyTo:
          additionalProperties: false
          properties:
            signal: {maxLength: 250, minLength: 1, type: string}
            workflowId: {maxLength: 250, minLength: 1, type: string}
          required: [signal, workflowId]
          type: object
      required: [id, replyTo]
      type: object
    signal: {type: string}
  required: [error, signal]
  type: object
signal.taken: {properties: {signal: {type: string}}, required: [signal], type: object}
tool.finished:
  properties:
    attachments:
      items:
        properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
        required: [bytes, id, mediaType]
        type: object
      type: array
    blob: {type: string}
    call: {type: string}
    name: {type: string}
    status: {enum: [error, interrupted, ok, refused, skipped, timeout, unknown], type: string}
    text: {type: string}
  required: [call, name, status, text]
  type: object
tool.started:
  properties: {attempt: {type: number}, call: {type: string}, name: {type: string}}
  required: [attempt, call, name]
  type: object
turn.ended:
  properties:
    error:
      properties: {code: {type: string}, message: {type: string}}
      required: [code, message]
      type: object
    messages: {items: {type: string}, type: array}
    returned: {items: {type: string}, type: array}
    status: {enum: [answered, failed, interrupted], type: string}
  required: [messages, status]
  type: object
