components:
  parameters: {}
  schemas:
    Entry:
      oneOf:
        - properties:
            attachments:
              items:
                properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
                required: [bytes, id, mediaType]
                type: object
              type: array
            from: {type: string}
            id: {type: string}
            role: {enum: [data], type: string}
            text: {type: string}
          required: [from, id, role, text]
          type: object
        - properties:
            attachments:
              items:
                properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
                required: [bytes, id, mediaType]
                type: object
              type: array
            role: {enum: [user], type: string}
            text: {type: string}
          required: [role, text]
          type: object
        - properties:
            calls:
              items:
                properties: {id: {type: string}, input: {additionalProperties: {}, type: object}, name: {type: string}}
                required: [id, input, name]
                type: object
              type: array
            native: {additionalProperties: {}, type: object}
            role: {enum: [assistant], type: string}
            text: {type: string}
          required: [calls, role, text]
          type: object
        - properties: {from: {type: string}, role: {enum: [instruction], type: string}, text: {type: string}}
          required: [from, role, text]
          type: object
        - properties:
            results:
              items:
                properties:
                  attachments:
                    items:
                      properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
                      required: [bytes, id, mediaType]
                      type: object
                    type: array
                  call: {type: string}
                  isError: {type: boolean}
                  text: {type: string}
                required: [call, isError, text]
                type: object
              type: array
            role: {enum: [results], type: string}
          required: [results, role]
          type: object
    Event:
      anyOf:
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                agent: {type: string}
                background: {type: boolean}
                call: {type: string}
                message: {type: string}
                nickname: {type: string}
                session: {type: string}
              required: [agent, background, call, message, nickname, session]
              type: object
            seq: {type: integer}
            type: {enum: [child.messaged], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                agent: {type: string}
                background: {type: boolean}
                call: {type: string}
                message: {type: string}
                nickname: {type: string}
                session: {type: string}
              required: [agent, background, call, message, nickname, session]
              type: object
            seq: {type: integer}
            type: {enum: [child.started], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
                output: {additionalProperties: {}, type: object}
                settings:
                  properties:
                    maxOutputTokens: {exclusiveMinimum: 0, type: integer}
                    temperature: {maximum: 2, minimum: 0, type: number}
                    thinking: {enum: [high, low, max, medium, off], type: string}
                  type: object
                tools:
                  items:
                    properties:
                      description: {type: string}
                      name: {type: string}
                      schema: {additionalProperties: {}, type: object}
                    required: [description, name, schema]
                    type: object
                  type: array
                version: {type: string}
              required: [agent, budget, hash, instructions, model, settings, tools]
              type: object
            seq: {type: integer}
            type: {enum: [agent.configured], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                agent: {type: string}
                caller: {additionalProperties: {}, type: object}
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
                            properties: {level: {anyOf: [{enum: [1], type: number}, {enum: [2], type: number}]}, position: {type: number}}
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
                metadata: {additionalProperties: {}, type: object}
                metadataVersion: {type: number}
                owner: {type: string}
              required: [metadata, owner]
              type: object
            seq: {type: integer}
            type: {enum: [session.created], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                agent: {type: string}
                instructions:
                  additionalProperties: false
                  properties: {append: {maxLength: 100000, type: string}, replace: {maxLength: 100000, type: string}}
                  type: object
                metadata: {additionalProperties: {}, type: object}
                metadataVersion: {type: number}
                title: {type: string}
              type: object
            seq: {type: integer}
            type: {enum: [session.configured], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {agent: {type: string}}, required: [agent], type: object}
            seq: {type: integer}
            type: {enum: [session.moved], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                approve: {type: boolean}
                by: {type: string}
                call: {type: string}
                reason: {type: string}
                repeat: {type: number}
                session: {type: string}
              required: [approve, call]
              type: object
            seq: {type: integer}
            type: {enum: [approval.decided], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                as: {enum: [data, instruction], type: string}
                for: {type: string}
                from: {type: string}
                refs: {items: {type: string}, type: array}
                text: {type: string}
              required: [as, from, text]
              type: object
            seq: {type: integer}
            type: {enum: [context.injected], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                at: {type: string}
                id: {type: string}
                role: {enum: [assistant, user], type: string}
                text: {type: string}
              required: [id, role, text]
              type: object
            seq: {type: integer}
            type: {enum: [message.imported], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [tool.finished], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
                metadata: {additionalProperties: {}, type: object}
                mode: {enum: [background, followup, interrupt, next, steer], type: string}
                output: {additionalProperties: {}, type: object}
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
            seq: {type: integer}
            type: {enum: [message.queued], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
                metadata: {additionalProperties: {}, type: object}
                mode: {enum: [background, followup, interrupt, next, steer], type: string}
                output: {additionalProperties: {}, type: object}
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
            seq: {type: integer}
            type: {enum: [message.delivered], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
                metadata: {additionalProperties: {}, type: object}
                mode: {enum: [background, followup, interrupt, next, steer], type: string}
                output: {additionalProperties: {}, type: object}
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
            seq: {type: integer}
            type: {enum: [message.retried], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {attempt: {type: number}, call: {type: string}, name: {type: string}}
              required: [attempt, call, name]
              type: object
            seq: {type: integer}
            type: {enum: [tool.started], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                blocking: {type: boolean}
                keep: {type: number}
                reason: {enum: [asked, budget, fork, idle, overflow, pressure], type: string}
                through: {type: number}
              required: [blocking, keep, reason]
              type: object
            seq: {type: integer}
            type: {enum: [compaction.requested], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
                    properties: {level: {anyOf: [{enum: [1], type: number}, {enum: [2], type: number}]}, position: {type: number}}
                    required: [level, position]
                    type: object
                  type: array
                summaryCaps: {properties: {'1': {type: number}, '2': {type: number}}, required: ['1', '2'], type: object}
                through: {type: number}
              required: [builder, pins, reason, setup, staleBefore, summaries, through]
              type: object
            seq: {type: integer}
            type: {enum: [epoch.started], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                by: {type: string}
                comment: {type: string}
                message: {type: string}
                rating: {enum: [down, up], type: string}
              required: [message, rating]
              type: object
            seq: {type: integer}
            type: {enum: [feedback.given], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                by: {type: string}
                descendants: {items: {type: string}, type: array}
                mode: {enum: [gentle, hard], type: string}
              required: [mode]
              type: object
            seq: {type: integer}
            type: {enum: [interrupt.requested], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                call: {type: string}
                deadline: {type: string}
                input: {additionalProperties: {}, type: object}
                name: {type: string}
                repeat: {type: number}
                session: {type: string}
              required: [call, input, name]
              type: object
            seq: {type: integer}
            type: {enum: [approval.requested], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                calls:
                  items:
                    properties:
                      id: {type: string}
                      input: {additionalProperties: {}, type: object}
                      name: {type: string}
                      taskQueue: {type: string}
                    required: [id, input, name]
                    type: object
                  type: array
                cost: {type: number}
                estimate: {type: number}
                model: {type: string}
                native: {additionalProperties: {}, type: object}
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
            seq: {type: integer}
            type: {enum: [model.replied], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {cards: {type: number}, throughSeq: {type: number}}
              required: [cards, throughSeq]
              type: object
            seq: {type: integer}
            type: {enum: [memory.distilled], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                citations:
                  items:
                    oneOf:
                      - properties:
                          document: {type: string}
                          end: {type: number}
                          endLine: {type: number}
                          headings: {items: {type: string}, type: array}
                          invented: {enum: [false], type: boolean}
                          page: {type: number}
                          ref: {type: string}
                          start: {type: number}
                          startLine: {type: number}
                          text: {type: string}
                          title: {type: string}
                        required: [document, end, endLine, headings, invented, ref, start, startLine, text]
                        type: object
                      - properties: {invented: {enum: [true], type: boolean}, ref: {type: string}}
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
            seq: {type: integer}
            type: {enum: [message.settled], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [model.consulted], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {done: {type: boolean}, id: {type: string}, parent: {type: string}, text: {type: string}}
              required: [done, id, text]
              type: object
            seq: {type: integer}
            type: {enum: [goal.changed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [model.failed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                error:
                  properties: {code: {type: string}, message: {type: string}}
                  required: [code, message]
                  type: object
                hook: {type: string}
              required: [error, hook]
              type: object
            seq: {type: integer}
            type: {enum: [hook.failed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [turn.ended], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                error:
                  properties: {code: {type: string}, message: {type: string}}
                  required: [code, message]
                  type: object
                model: {type: string}
                purpose: {enum: [summary], type: string}
                until: {type: string}
              required: [error, model, until]
              type: object
            seq: {type: integer}
            type: {enum: [model.waiting], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                error:
                  properties: {code: {type: string}, message: {type: string}}
                  required: [code, message]
                  type: object
                owner: {type: string}
              required: [error, owner]
              type: object
            seq: {type: integer}
            type: {enum: [session.refused], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [signal.rejected], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                error:
                  properties: {code: {type: string}, message: {type: string}}
                  required: [code, message]
                  type: object
              required: [error]
              type: object
            seq: {type: integer}
            type: {enum: [compaction.failed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                error:
                  properties: {code: {type: string}, message: {type: string}}
                  required: [code, message]
                  type: object
              required: [error]
              type: object
            seq: {type: integer}
            type: {enum: [memory.failed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                excerpted: {type: boolean}
                horizon:
                  properties:
                    summaries:
                      items:
                        properties: {level: {anyOf: [{enum: [1], type: number}, {enum: [2], type: number}]}, position: {type: number}}
                        required: [level, position]
                        type: object
                      type: array
                    through: {type: number}
                  required: [summaries, through]
                  type: object
                level: {anyOf: [{enum: [1], type: number}, {enum: [2], type: number}]}
                text: {type: string}
                throughSeq: {type: number}
              required: [horizon, level, text, throughSeq]
              type: object
            seq: {type: integer}
            type: {enum: [context.compacted], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {fallback: {type: number}, model: {type: string}}
              required: [fallback, model]
              type: object
            seq: {type: integer}
            type: {enum: [model.switched], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {forkOf: {type: string}, owner: {type: string}}, required: [owner], type: object}
            seq: {type: integer}
            type: {enum: [session.erased], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [guides.listed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {holder: {type: string}, id: {type: string}, position: {type: number}}
              required: [holder, id, position]
              type: object
            seq: {type: integer}
            type: {enum: [context.pinned], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {holder: {type: string}}, required: [holder], type: object}
            seq: {type: integer}
            type: {enum: [context.unpinned], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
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
            seq: {type: integer}
            type: {enum: [message.repeated], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                iteration: {type: number}
                next: {enum: [again, converged, limit], type: string}
                reply: {type: number}
                similarity: {type: number}
              required: [iteration, next, reply]
              type: object
            seq: {type: integer}
            type: {enum: [refinement.iterated], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                kind: {enum: [playbook, skill], type: string}
                mode: {enum: [auto, loaded, off, on], type: string}
                name: {type: string}
              required: [kind, mode, name]
              type: object
            seq: {type: integer}
            type: {enum: [guide.switched], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {memory: {type: boolean}}, type: object}
            seq: {type: integer}
            type: {enum: [context.cleared], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                message: {type: string}
                session: {type: string}
                status: {enum: [answered, failed, interrupted, rejected, withdrawn], type: string}
              required: [message, session, status]
              type: object
            seq: {type: integer}
            type: {enum: [child.replied], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties: {reason: {enum: [asked, budget, fork, idle, overflow, pressure], type: string}}
              required: [reason]
              type: object
            seq: {type: integer}
            type: {enum: [compaction.started], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {refused: {items: {type: string}, type: array}}, required: [refused], type: object}
            seq: {type: integer}
            type: {enum: [session.curated], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {run: {type: string}, stranger: {type: boolean}}, required: [run], type: object}
            seq: {type: integer}
            type: {enum: [session.opened], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data:
              properties:
                session: {type: string}
                state: {enum: [awaiting_approval, executing, idle, thinking], type: string}
              required: [session, state]
              type: object
            seq: {type: integer}
            type: {enum: [child.updated], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {signal: {type: string}}, required: [signal], type: object}
            seq: {type: integer}
            type: {enum: [signal.taken], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {}, type: object}
            seq: {type: integer}
            type: {enum: [compaction.finished], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {}, type: object}
            seq: {type: integer}
            type: {enum: [hooks.ran], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {}, type: object}
            seq: {type: integer}
            type: {enum: [session.closed], type: string}
          required: [at, data, seq, type]
          type: object
        - properties:
            at: {format: date-time, type: string}
            data: {properties: {}, type: object}
            seq: {type: integer}
            type: {enum: [session.rested], type: string}
          required: [at, data, seq, type]
          type: object
      description: Later releases add types. Ignore those that you do not know.
    FailedMessage:
      properties:
        agent: {type: string}
        at: {format: date-time, type: string}
        error:
          properties: {code: {type: string}, message: {type: string}}
          required: [code, message]
          type: object
        id: {type: string}
        owner: {type: string}
        seq: {type: integer}
        session: {type: string}
      required: [at, error, id, owner, seq, session]
      type: object
    Outcome:
      properties:
        citations:
          items:
            oneOf:
              - properties:
                  document: {type: string}
                  end: {type: number}
                  endLine: {type: number}
                  headings: {items: {type: string}, type: array}
                  invented: {enum: [false], type: boolean}
                  page: {type: number}
                  ref: {type: string}
                  start: {type: number}
                  startLine: {type: number}
                  text: {type: string}
                  title: {type: string}
                required: [document, end, endLine, headings, invented, ref, start, startLine, text]
                type: object
              - properties: {invented: {enum: [true], type: boolean}, ref: {type: string}}
                required: [invented, ref]
                type: object
          type: array
        error:
          properties: {code: {type: string}, message: {type: string}}
          required: [code, message]
          type: object
        id: {type: string}
        output: {}
        returned: {type: string}
        status: {enum: [answered, failed, interrupted, rejected, withdrawn], type: string}
        text: {type: string}
      required: [id, status, text]
      type: object
    Problem:
      properties: {code: {type: string}, detail: {type: string}, status: {type: number}, title: {type: string}}
      required: [code, detail, status, title]
      type: object
    Session:
      properties:
        agent: {type: string}
        closed: {type: boolean}
        cost: {type: number}
        createdAt: {format: date-time, type: string}
        evictedThrough: {type: integer}
        forkOf: {type: string}
        id: {type: string}
        metadata: {additionalProperties: {}, type: object}
        outage:
          properties:
            error:
              properties: {code: {type: string}, message: {type: string}}
              required: [code, message]
              type: object
            model: {type: string}
            since: {type: string}
            until: {type: string}
          required: [error, model, since, until]
          type: object
        owner: {type: string}
        parent: {type: string}
        pending: {type: integer}
        seq: {type: integer}
        state: {enum: [awaiting_approval, executing, idle, thinking], type: string}
        title: {type: string}
        updatedAt: {format: date-time, type: string}
        usage:
          properties:
            cacheRead: {type: number}
            cacheWrite: {type: number}
            input: {type: number}
            output: {type: number}
            reasoning: {type: number}
          required: [cacheRead, cacheWrite, input, output, reasoning]
          type: object
      required:
        - closed
        - cost
        - createdAt
        - evictedThrough
        - id
        - metadata
        - owner
        - pending
        - seq
        - state
        - updatedAt
        - usage
      type: object
  securitySchemes: {token: {scheme: bearer, type: http}}
info: {title: Perdure, version: '1'}
openapi: 3.1.0
paths:
  /healthz:
    get:
      operationId: health
      responses:
        '200':
          content:
            application/json: {schema: {properties: {status: {enum: [ok], type: string}}, required: [status], type: object}}
          description: Both do
        '503':
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: One does not
      summary: Check that Postgres and Temporal answer
  /livez:
    get:
      operationId: liveness
      responses:
        '200':
          content:
            application/json: {schema: {properties: {status: {enum: [ok], type: string}}, required: [status], type: object}}
          description: It does
      summary: Check that the process runs, whatever the state of its servers
  /readyz:
    get:
      operationId: readiness
      responses:
        '200':
          content:
            application/json: {schema: {properties: {status: {enum: [ok], type: string}}, required: [status], type: object}}
          description: Ready
        '503':
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: Not ready
      summary: Check that Postgres and Temporal answer, and that the gateway is not stopping
  /v1/ag-ui:
    post:
      operationId: agUi
      parameters: [{in: query, name: agent, required: false, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              properties:
                context:
                  default: []
                  items:
                    properties: {description: {type: string}, value: {type: string}}
                    required: [description, value]
                    type: object
                  type: array
                messages:
                  items:
                    additionalProperties: {}
                    properties:
                      content:
                        anyOf:
                          - {additionalProperties: {}, type: object}
                          - items:
                              additionalProperties: {}
                              properties:
                                source:
                                  additionalProperties: {}
                                  properties: {mimeType: {type: [string, 'null']}, type: {type: string}, value: {type: string}}
                                  required: [type, value]
                                  type: [object, 'null']
                                text: {type: [string, 'null']}
                                type: {type: string}
                              required: [type]
                              type: object
                            type: array
                          - {type: 'null'}
                          - {type: string}
                      id: {type: string}
                      role: {type: string}
                      toolCalls: {items: {}, type: [array, 'null']}
                    required: [id, role]
                    type: object
                  type: array
                resume:
                  default: []
                  items:
                    properties: {interruptId: {type: string}, payload: {}, status: {enum: [cancelled, resolved], type: string}}
                    required: [interruptId, status]
                    type: object
                  type: array
                runId: {type: string}
                threadId: {pattern: '^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}$', type: string}
              required: [messages, runId, threadId]
              type: object
        required: true
      responses:
        '200': {content: {text/event-stream: {schema: {type: string}}}, description: AG-UI events}
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Run an agent for an AG-UI front end. The thread is a session
  /v1/blobs:
    post:
      operationId: upload
      parameters: [{in: query, name: name, required: false, schema: {type: string}}]
      requestBody: {content: {'*/*': {schema: {format: binary, type: string}}}, required: true}
      responses:
        '201':
          content:
            application/json:
              schema:
                properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
                required: [bytes, id, mediaType]
                type: object
          description: Store an image, PDF or text file of up to 20 MB, to attach to a message
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Store an image, PDF or text file of up to 20 MB, to attach to a message
  /v1/document:
    delete:
      operationId: deleteDocument
      parameters:
        - {in: query, name: id, required: true, schema: {pattern: '^[^\p{Cc}\p{Cs}]{1,512}$/u', type: string}}
      responses:
        '200':
          content:
            application/json: {schema: {properties: {deleted: {type: boolean}}, required: [deleted], type: object}}
          description: Delete a document with its passages and vectors
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Delete a document with its passages and vectors
    get:
      operationId: document
      parameters:
        - {in: query, name: id, required: true, schema: {pattern: '^[^\p{Cc}\p{Cs}]{1,512}$/u', type: string}}
        - {in: query, name: text, required: false, schema: {type: boolean}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  bytes: {type: number}
                  chunks: {type: number}
                  error: {type: string}
                  id: {type: string}
                  mediaType: {type: string}
                  metadata: {additionalProperties: {}, type: object}
                  status: {enum: [failed, queued, ready], type: string}
                  text: {type: string}
                  title: {type: string}
                  updatedAt: {type: string}
                required: [bytes, chunks, id, mediaType, metadata, status, updatedAt]
                type: object
          description: Show a document's status, and with `text` the text that ranges refer to
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Show a document's status, and with `text` the text that ranges refer to
    post:
      operationId: uploadDocument
      parameters:
        - {in: query, name: id, required: true, schema: {pattern: '^[^\p{Cc}\p{Cs}]{1,512}$/u', type: string}}
        - {in: query, name: title, required: false, schema: {maxLength: 500, type: string}}
      requestBody: {content: {'*/*': {schema: {format: binary, type: string}}}, required: true}
      responses:
        '202':
          content:
            application/json:
              schema:
                properties:
                  bytes: {type: number}
                  changed: {type: boolean}
                  chunks: {type: number}
                  error: {type: string}
                  id: {type: string}
                  mediaType: {type: string}
                  metadata: {additionalProperties: {}, type: object}
                  status: {enum: [failed, queued, ready], type: string}
                  title: {type: string}
                  updatedAt: {type: string}
                required: [bytes, changed, chunks, id, mediaType, metadata, status, updatedAt]
                type: object
          description: Add or replace a document, given as its bytes
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Add or replace a document, given as its bytes
  /v1/documents:
    get:
      operationId: documents
      parameters:
        - in: query
          name: after
          required: false
          schema: {pattern: '^[^\p{Cc}\p{Cs}]{1,512}$/u', type: string}
        - {in: query, name: limit, required: false, schema: {maximum: 1000, minimum: 1, type: integer}}
        - {in: query, name: status, required: false, schema: {enum: [failed, queued, ready], type: string}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  documents:
                    items:
                      properties:
                        bytes: {type: number}
                        chunks: {type: number}
                        error: {type: string}
                        id: {type: string}
                        mediaType: {type: string}
                        metadata: {additionalProperties: {}, type: object}
                        status: {enum: [failed, queued, ready], type: string}
                        title: {type: string}
                        updatedAt: {type: string}
                      required: [bytes, chunks, id, mediaType, metadata, status, updatedAt]
                      type: object
                    type: array
                required: [documents]
                type: object
          description: List documents with their status, in order of id
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List documents with their status, in order of id
    post:
      operationId: putDocument
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                data: {type: string}
                id: {pattern: '^[^\p{Cc}\p{Cs}]{1,512}$/u', type: string}
                mediaType: {pattern: '^[ -~]{1,200}$', type: string}
                metadata: {additionalProperties: {}, type: object}
                text: {type: string}
                title: {maxLength: 500, type: string}
              required: [id]
              type: object
        required: true
      responses:
        '202':
          content:
            application/json:
              schema:
                properties:
                  bytes: {type: number}
                  changed: {type: boolean}
                  chunks: {type: number}
                  error: {type: string}
                  id: {type: string}
                  mediaType: {type: string}
                  metadata: {additionalProperties: {}, type: object}
                  status: {enum: [failed, queued, ready], type: string}
                  title: {type: string}
                  updatedAt: {type: string}
                required: [bytes, changed, chunks, id, mediaType, metadata, status, updatedAt]
                type: object
          description: Add or replace a document, given as `text` or as `data` in base64
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Add or replace a document, given as `text` or as `data` in base64
  /v1/documents/search:
    get:
      operationId: searchDocuments
      parameters:
        - {in: query, name: limit, required: false, schema: {maximum: 100, minimum: 1, type: integer}}
        - {in: query, name: q, required: true, schema: {type: string}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  hits:
                    items:
                      properties:
                        document: {type: string}
                        end: {type: number}
                        endLine: {type: number}
                        headings: {items: {type: string}, type: array}
                        metadata: {additionalProperties: {}, type: object}
                        page: {type: number}
                        score: {type: number}
                        start: {type: number}
                        startLine: {type: number}
                        text: {type: string}
                        title: {type: string}
                      required: [document, end, endLine, headings, metadata, score, start, startLine, text]
                      type: object
                    type: array
                required: [hits]
                type: object
          description: Search your documents for passages, best first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Search your documents for passages, best first
  /v1/failures:
    get:
      operationId: failures
      parameters:
        - {in: query, name: agent, required: false, schema: {pattern: '^[^\0]{1,200}$', type: string}}
        - {in: query, name: code, required: false, schema: {pattern: '^[^\0]{1,200}$', type: string}}
        - {in: query, name: cursor, required: false, schema: {type: string}}
        - {in: query, name: limit, required: false, schema: {maximum: 1000, minimum: 1, type: integer}}
        - in: query
          name: owner
          required: false
          schema: {pattern: '^[^\p{Cc}\p{Cs}]{1,128}$/u', type: string}
        - in: query
          name: session
          required: false
          schema: {pattern: '^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}(~[A-Za-z0-9_-]{1,59}){0,8}$', type: string}
        - {in: query, name: since, required: false, schema: {format: date-time, type: string}}
        - {in: query, name: until, required: false, schema: {format: date-time, type: string}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties: {messages: {items: {$ref: '#/components/schemas/FailedMessage'}, type: array}, next: {type: string}}
                required: [messages]
                type: object
          description: List the messages whose latest outcome is `failed`, oldest first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List the messages whose latest outcome is `failed`, oldest first
  /v1/failures/retry:
    post:
      operationId: retryFailures
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                agent: {pattern: '^[^\0]{1,200}$', type: string}
                code: {pattern: '^[^\0]{1,200}$', type: string}
                cursor: {type: string}
                dryRun: {type: boolean}
                limit: {maximum: 1000, minimum: 1, type: integer}
                owner: {pattern: '^[^\p{Cc}\p{Cs}]{1,128}$/u', type: string}
                session: {pattern: '^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}(~[A-Za-z0-9_-]{1,59}){0,8}$', type: string}
                since: {format: date-time, type: string}
                until: {format: date-time, type: string}
              type: object
        required: false
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  messages: {items: {$ref: '#/components/schemas/FailedMessage'}, type: array}
                  next: {type: string}
                  skipped:
                    items:
                      properties:
                        id: {type: string}
                        reason:
                          properties: {code: {type: string}, message: {type: string}}
                          required: [code, message]
                          type: object
                        session: {type: string}
                      required: [id, reason, session]
                      type: object
                    type: array
                required: [messages, skipped]
                type: object
          description: Run a page of failed messages again, or with `dryRun` only name them
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Run a page of failed messages again, or with `dryRun` only name them
  /v1/me:
    get:
      operationId: me
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  agents:
                    items: {properties: {description: {type: string}, name: {type: string}}, required: [name], type: object}
                    type: array
                  namespace: {type: string}
                  owner: {type: string}
                  temporalUi: {type: string}
                required: [agents, namespace, owner]
                type: object
          description: Name the owner, and the agents on offer
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Name the owner, and the agents on offer
  /v1/memory/cards:
    get:
      operationId: cards
      parameters:
        - {in: query, name: after, required: false, schema: {pattern: '^[a-z0-9]{1,32}$', type: string}}
        - {in: query, name: limit, required: false, schema: {maximum: 1000, minimum: 1, type: integer}}
        - {in: query, name: session, required: false, schema: {pattern: '^[\w.@-]{1,128}$', type: string}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  cards:
                    items:
                      properties:
                        at: {type: string}
                        conflicts: {items: {type: string}, type: array}
                        core: {type: boolean}
                        corrected: {type: boolean}
                        id: {type: string}
                        kind: {enum: [decision, episode, fact, preference], type: string}
                        sources:
                          items:
                            properties: {id: {type: string}, seq: {type: number}, session: {type: string}}
                            required: [id, seq, session]
                            type: object
                          type: array
                        text: {type: string}
                        uses: {type: number}
                        version: {type: number}
                      required: [at, conflicts, core, corrected, id, kind, sources, text, uses, version]
                      type: object
                    type: array
                required: [cards]
                type: object
          description: List what agents remember of you, oldest first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List what agents remember of you, oldest first
  /v1/memory/cards/{id}:
    delete:
      operationId: forgetCard
      parameters: [{in: path, name: id, required: true, schema: {pattern: '^[a-z0-9]{1,32}$', type: string}}]
      responses:
        '200':
          content:
            application/json: {schema: {properties: {forgotten: {type: boolean}}, required: [forgotten], type: object}}
          description: Forget a card
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Forget a card
    patch:
      operationId: correctCard
      parameters: [{in: path, name: id, required: true, schema: {pattern: '^[a-z0-9]{1,32}$', type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {text: {maxLength: 2000, type: string}, version: {type: integer}}
              required: [text]
              type: object
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  at: {type: string}
                  conflicts: {items: {type: string}, type: array}
                  core: {type: boolean}
                  corrected: {type: boolean}
                  id: {type: string}
                  kind: {enum: [decision, episode, fact, preference], type: string}
                  sources:
                    items:
                      properties: {id: {type: string}, seq: {type: number}, session: {type: string}}
                      required: [id, seq, session]
                      type: object
                    type: array
                  text: {type: string}
                  uses: {type: number}
                  version: {type: number}
                required: [at, conflicts, core, corrected, id, kind, sources, text, uses, version]
                type: object
          description: Replace a card's text
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Replace a card's text
  /v1/memory/defragmentations:
    get:
      operationId: defragmentations
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  defragmentations:
                    items:
                      properties:
                        counts:
                          properties:
                            compressed: {type: number}
                            conflicts: {type: number}
                            merged: {type: number}
                            promoted: {type: number}
                            pruned: {type: number}
                          required: [compressed, conflicts, merged, promoted, pruned]
                          type: object
                        error: {type: string}
                        events:
                          items:
                            properties:
                              done: {type: number}
                              phase: {enum: [compare, compress, promote, prune], type: string}
                              total: {type: number}
                            required: [done, phase, total]
                            type: object
                          type: array
                        id: {type: string}
                        status: {enum: [done, failed, queued, running], type: string}
                        tokens: {type: number}
                      required: [counts, events, id, status, tokens]
                      type: object
                    type: array
                required: [defragmentations]
                type: object
          description: List the latest runs, newest first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List the latest runs, newest first
    post:
      operationId: defragment
      responses:
        '202':
          content:
            application/json:
              schema:
                properties:
                  counts:
                    properties:
                      compressed: {type: number}
                      conflicts: {type: number}
                      merged: {type: number}
                      promoted: {type: number}
                      pruned: {type: number}
                    required: [compressed, conflicts, merged, promoted, pruned]
                    type: object
                  error: {type: string}
                  events:
                    items:
                      properties:
                        done: {type: number}
                        phase: {enum: [compare, compress, promote, prune], type: string}
                        total: {type: number}
                      required: [done, phase, total]
                      type: object
                    type: array
                  id: {type: string}
                  status: {enum: [done, failed, queued, running], type: string}
                  tokens: {type: number}
                required: [counts, events, id, status, tokens]
                type: object
          description: Start tidying your cards
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Start tidying your cards
  /v1/memory/defragmentations/{id}:
    get:
      operationId: defragmentation
      parameters: [{in: path, name: id, required: true, schema: {format: uuid, type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  counts:
                    properties:
                      compressed: {type: number}
                      conflicts: {type: number}
                      merged: {type: number}
                      promoted: {type: number}
                      pruned: {type: number}
                    required: [compressed, conflicts, merged, promoted, pruned]
                    type: object
                  error: {type: string}
                  events:
                    items:
                      properties:
                        done: {type: number}
                        phase: {enum: [compare, compress, promote, prune], type: string}
                        total: {type: number}
                      required: [done, phase, total]
                      type: object
                    type: array
                  id: {type: string}
                  status: {enum: [done, failed, queued, running], type: string}
                  tokens: {type: number}
                required: [counts, events, id, status, tokens]
                type: object
          description: Show a run with its progress events
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Show a run with its progress events
  /v1/memory/search:
    get:
      operationId: search
      parameters:
        - {in: query, name: limit, required: false, schema: {maximum: 100, minimum: 1, type: integer}}
        - {in: query, name: q, required: true, schema: {type: string}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  hits:
                    items:
                      properties:
                        at: {type: string}
                        id: {type: string}
                        role: {enum: [assistant, data, user], type: string}
                        score: {type: number}
                        seq: {type: number}
                        session: {type: string}
                        text: {type: string}
                      required: [at, id, role, score, seq, session, text]
                      type: object
                    type: array
                required: [hits]
                type: object
          description: Search what was said in your sessions, best first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Search what was said in your sessions, best first
  /v1/sessions:
    get:
      operationId: sessions
      parameters:
        - in: query
          name: before
          required: false
          schema: {pattern: '^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}(~[A-Za-z0-9_-]{1,59}){0,8}$', type: string}
        - {in: query, name: children, required: false, schema: {type: boolean}}
        - {in: query, name: limit, required: false, schema: {minimum: 1, type: integer}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties: {sessions: {items: {$ref: '#/components/schemas/Session'}, type: array}}
                required: [sessions]
                type: object
          description: List sessions, newest first
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List sessions, newest first
  /v1/sessions/{id}:
    delete:
      operationId: erase
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: dryRun, required: false, schema: {type: boolean}}
      responses:
        '200':
          content:
            application/json:
              schema: {properties: {sessions: {items: {type: string}, type: array}}, required: [sessions], type: object}
          description: Erase a session with its sub-agents and forks, or with `dryRun` only name them
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Erase a session with its sub-agents and forks, or with `dryRun` only name them
    get:
      operationId: describe
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  agent: {type: string}
                  approvals:
                    items:
                      properties:
                        call: {type: string}
                        deadline: {type: string}
                        input: {additionalProperties: {}, type: object}
                        name: {type: string}
                        repeat: {type: number}
                        session: {type: string}
                      required: [call, input, name]
                      type: object
                    type: array
                  children: {items: {$ref: '#/components/schemas/Session'}, type: array}
                  closed: {type: boolean}
                  cost: {type: number}
                  createdAt: {format: date-time, type: string}
                  evictedThrough: {type: integer}
                  forkOf: {type: string}
                  id: {type: string}
                  metadata: {additionalProperties: {}, type: object}
                  outage:
                    properties:
                      error:
                        properties: {code: {type: string}, message: {type: string}}
                        required: [code, message]
                        type: object
                      model: {type: string}
                      since: {type: string}
                      until: {type: string}
                    required: [error, model, since, until]
                    type: object
                  owner: {type: string}
                  parent: {type: string}
                  pending: {type: integer}
                  seq: {type: integer}
                  state: {enum: [awaiting_approval, executing, idle, thinking], type: string}
                  title: {type: string}
                  tree:
                    properties:
                      cost: {type: number}
                      usage:
                        properties:
                          cacheRead: {type: number}
                          cacheWrite: {type: number}
                          input: {type: number}
                          output: {type: number}
                          reasoning: {type: number}
                        required: [cacheRead, cacheWrite, input, output, reasoning]
                        type: object
                    required: [cost, usage]
                    type: object
                  updatedAt: {format: date-time, type: string}
                  usage:
                    properties:
                      cacheRead: {type: number}
                      cacheWrite: {type: number}
                      input: {type: number}
                      output: {type: number}
                      reasoning: {type: number}
                    required: [cacheRead, cacheWrite, input, output, reasoning]
                    type: object
                required:
                  - approvals
                  - children
                  - closed
                  - cost
                  - createdAt
                  - evictedThrough
                  - id
                  - metadata
                  - owner
                  - pending
                  - seq
                  - state
                  - tree
                  - updatedAt
                  - usage
                type: object
          description: Describe a session, with its sub-agents and the calls that wait for approval
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Describe a session, with its sub-agents and the calls that wait for approval
    patch:
      operationId: rename
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {agent: {maxLength: 128, minLength: 1, type: string}, title: {maxLength: 200, type: string}}
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Set the title, or move the session to another agent
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Set the title, or move the session to another agent
  /v1/sessions/{id}/approvals:
    post:
      operationId: approval
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                approve: {type: boolean}
                by: {maxLength: 2000, type: string}
                call: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                reason: {maxLength: 2000, type: string}
                repeat: {minimum: 0, type: integer}
              required: [approve, call]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Decide a call that is held, here or in a sub-agent
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Decide a call that is held, here or in a sub-agent
  /v1/sessions/{id}/clear:
    post:
      operationId: clear
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json: {schema: {additionalProperties: false, properties: {memory: {type: boolean}}, type: object}}
        required: false
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Start a fresh context, and with `memory` have agents forget this session
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Start a fresh context, and with `memory` have agents forget this session
  /v1/sessions/{id}/close:
    post:
      operationId: close
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content: {application/json: {schema: {additionalProperties: false, properties: {}, type: object}}}
        required: false
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Stop, withdraw what waits, and complete the workflow
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Stop, withdraw what waits, and complete the workflow
  /v1/sessions/{id}/compact:
    post:
      operationId: compact
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content: {application/json: {schema: {additionalProperties: false, properties: {}, type: object}}}
        required: false
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Summarise all but the last exchange
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Summarise all but the last exchange
  /v1/sessions/{id}/context:
    get:
      operationId: context
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  budget: {type: number}
                  layers:
                    items:
                      properties:
                        allowance: {type: number}
                        entries:
                          items:
                            properties: {entry: {$ref: '#/components/schemas/Entry'}, position: {type: integer}, tokens: {type: number}}
                            required: [entry, position, tokens]
                            type: object
                          type: array
                        name: {enum: [distant, pinned, recent, summaries], type: string}
                        tokens: {type: number}
                      required: [allowance, entries, name, tokens]
                      type: object
                    type: array
                  model: {type: string}
                  setup:
                    properties:
                      instructions: {type: string}
                      tokens: {type: number}
                      tools:
                        items:
                          properties:
                            description: {type: string}
                            name: {type: string}
                            schema: {additionalProperties: {}, type: object}
                          required: [description, name, schema]
                          type: object
                        type: array
                    required: [instructions, tokens, tools]
                    type: object
                  tokens: {type: number}
                required: [budget, layers, model, setup, tokens]
                type: object
          description: Show what the model sees now, layer by layer
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Show what the model sees now, layer by layer
  /v1/sessions/{id}/events:
    get:
      operationId: events
      parameters:
        - {in: header, name: Last-Event-ID, required: false, schema: {type: string}}
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: after, required: false, schema: {minimum: 0, type: number}}
        - {in: query, name: limit, required: false, schema: {minimum: 1, type: integer}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties: {events: {items: {$ref: '#/components/schemas/Event'}, type: array}}
                required: [events]
                type: object
            text/event-stream: {schema: {type: string}}
          description: 'Up to 1,000 events. With "Accept: text/event-stream", all of them, and delta, reset and progress'
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Read a page of the log, or follow it live
  /v1/sessions/{id}/feedback:
    post:
      operationId: feedback
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                by: {maxLength: 2000, type: string}
                comment: {maxLength: 2000, type: string}
                message: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                rating: {enum: [down, up], type: string}
              required: [message, rating]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Rate the answer to a message
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Rate the answer to a message
  /v1/sessions/{id}/fork:
    post:
      operationId: fork
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                agent: {maxLength: 128, minLength: 1, type: string}
                history: {enum: [exact, summary], type: string}
                id: {pattern: '^([A-Za-z0-9._@%-]{1,128}:)?[A-Za-z0-9._@-]{1,128}$', type: string}
                message: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
              type: object
        required: false
      responses:
        '201':
          content: {application/json: {schema: {properties: {id: {type: string}}, required: [id], type: object}}}
          description: Start a session that goes on from a point of this one
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Start a session that goes on from a point of this one
  /v1/sessions/{id}/goals:
    get:
      operationId: goals
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  goals:
                    items:
                      properties: {done: {type: boolean}, id: {type: string}, parent: {type: string}, text: {type: string}}
                      required: [done, id, text]
                      type: object
                    type: array
                required: [goals]
                type: object
          description: List the open goals with their sub-goals
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List the open goals with their sub-goals
    post:
      operationId: goal
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: agent, required: false, schema: {type: string}}
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                done: {type: boolean}
                id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                parent: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                pin: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                text: {maxLength: 500, type: string}
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Set, reword or finish a goal, or pin a message to it. A new session is created for `agent`
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Set, reword or finish a goal, or pin a message to it. A new session is created for `agent`
  /v1/sessions/{id}/import:
    post:
      operationId: import
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              properties:
                agent: {maxLength: 128, minLength: 1, type: string}
                messages:
                  items:
                    properties:
                      at: {type: string}
                      id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                      role: {enum: [assistant, user], type: string}
                      text: {type: string}
                    required: [role, text]
                    type: object
                  type: array
              required: [messages]
              type: object
        required: true
      responses:
        '200':
          content:
            application/json: {schema: {properties: {imported: {type: integer}}, required: [imported], type: object}}
          description: Append an existing conversation, with no model call
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Append an existing conversation, with no model call
  /v1/sessions/{id}/interrupt:
    post:
      operationId: interrupt
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                by: {maxLength: 2000, type: string}
                message: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                mode: {enum: [gentle, hard], type: string}
              type: object
        required: false
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Stop the turn and all sub-agents
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Stop the turn and all sub-agents
  /v1/sessions/{id}/messages:
    post:
      operationId: send
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: wait, required: false, schema: {type: boolean}}
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                agent: {maxLength: 128, minLength: 1, type: string}
                attachments: {items: {maxLength: 128, type: string}, maxItems: 20, type: array}
                id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                metadata: {additionalProperties: {}, type: object}
                mode: {enum: [background, followup, interrupt, next, steer], type: string}
                output: {additionalProperties: {}, type: object}
                pin: {type: boolean}
                refine:
                  additionalProperties: false
                  properties:
                    limit: {default: 10, maximum: 100, minimum: 1, type: integer}
                    prompt: {type: string}
                    threshold: {default: 0.95, maximum: 1, minimum: 0, type: number}
                  required: [prompt]
                  type: object
                text: {type: string}
              required: [text]
              type: object
        required: true
      responses:
        '200':
          content: {application/json: {schema: {$ref: '#/components/schemas/Outcome'}}}
          description: Its outcome, with `wait`
        '202':
          content: {application/json: {schema: {properties: {id: {type: string}}, required: [id], type: object}}}
          description: Send a message, which creates the session if it is new
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Send a message, which creates the session if it is new
  /v1/sessions/{id}/messages/{message}:
    get:
      operationId: outcome
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: path, name: message, required: true, schema: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}}
      responses:
        '200':
          content: {application/json: {schema: {$ref: '#/components/schemas/Outcome'}}}
          description: Wait for the outcome of a message
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Wait for the outcome of a message
  /v1/sessions/{id}/pin:
    post:
      operationId: pin
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}, pinned: {type: boolean}}
              required: [id]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Keep a message in view, or stop doing so
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Keep a message in view, or stop doing so
  /v1/sessions/{id}/playbooks:
    post:
      operationId: playbook
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: agent, required: false, schema: {type: string}}
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                mode: {enum: [auto, off, on], type: string}
                name: {pattern: '^[^\p{Cc}\p{Cs}]{1,64}$/u', type: string}
              required: [mode, name]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Switch a playbook on or off. A new session is created for `agent`
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Switch a playbook on or off. A new session is created for `agent`
  /v1/sessions/{id}/relatives:
    get:
      operationId: relatives
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - in: query
          name: relation
          required: true
          schema: {enum: [ancestors, children, descendants, root, siblings], type: string}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties: {sessions: {items: {$ref: '#/components/schemas/Session'}, type: array}}
                required: [sessions]
                type: object
          description: List the sessions above, beside or below this one
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List the sessions above, beside or below this one
  /v1/sessions/{id}/requests/{seq}:
    get:
      operationId: request
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: path, name: seq, required: true, schema: {minimum: 0, type: number}}
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  hash: {type: string}
                  matches: {type: boolean}
                  request:
                    properties:
                      entries: {items: {$ref: '#/components/schemas/Entry'}, type: array}
                      instructions: {type: string}
                      model: {type: string}
                      output: {additionalProperties: {}, type: object}
                      settings:
                        properties:
                          maxOutputTokens: {exclusiveMinimum: 0, type: integer}
                          temperature: {maximum: 2, minimum: 0, type: number}
                          thinking: {enum: [high, low, max, medium, off], type: string}
                        type: object
                      toolChoice: {enum: [auto, none], type: string}
                      tools:
                        items:
                          properties:
                            description: {type: string}
                            name: {type: string}
                            schema: {additionalProperties: {}, type: object}
                          required: [description, name, schema]
                          type: object
                        type: array
                    required: [entries, instructions, model, settings, toolChoice, tools]
                    type: object
                  wire: {}
                required: [hash, matches, request]
                type: object
          description: Rebuild the request behind the `model.replied` event at `seq`
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Rebuild the request behind the `model.replied` event at `seq`
  /v1/sessions/{id}/retry:
    post:
      operationId: retry
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {id: {pattern: '^[A-Za-z0-9._@-]{1,128}(~reply)?$', type: string}}
              required: [id]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Run a failed message again, from where the log stands
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Run a failed message again, from where the log stands
  /v1/sessions/{id}/skills:
    get:
      operationId: skills
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  skills:
                    items:
                      properties:
                        active: {type: boolean}
                        description: {type: string}
                        kind: {enum: [playbook, skill], type: string}
                        mode: {enum: [auto, off, on], type: string}
                        name: {type: string}
                      required: [active, description, kind, mode, name]
                      type: object
                    type: array
                required: [skills]
                type: object
          description: List the skills and playbooks, and which are active
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: List the skills and playbooks, and which are active
    post:
      operationId: skill
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
        - {in: query, name: agent, required: false, schema: {type: string}}
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties:
                mode: {enum: [auto, off, on], type: string}
                name: {pattern: '^[^\p{Cc}\p{Cs}]{1,64}$/u', type: string}
              required: [mode, name]
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Switch a skill on or off. A new session is created for `agent`
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Switch a skill on or off. A new session is created for `agent`
  /v1/sessions/{id}/transcript:
    get:
      operationId: transcript
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      responses:
        '200':
          content:
            application/json:
              schema:
                properties:
                  messages:
                    items:
                      properties:
                        at: {type: string}
                        id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
                        role: {enum: [assistant, user], type: string}
                        text: {type: string}
                      required: [role, text]
                      type: object
                    type: array
                required: [messages]
                type: object
          description: Export the conversation, in the form that import takes
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Export the conversation, in the form that import takes
  /v1/sessions/{id}/withdraw:
    post:
      operationId: withdraw
      parameters: [{in: path, name: id, required: true, schema: {type: string}}]
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: false
              properties: {all: {enum: [true], type: boolean}, id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}}
              type: object
        required: true
      responses:
        '202':
          content: {application/json: {schema: {properties: {}, type: object}}}
          description: Take back one waiting message, or all of them
        default:
          content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}
          description: What was wrong
      security: [{token: []}]
      summary: Take back one waiting message, or all of them
webhooks: {}
