approval:
  additionalProperties: false
  properties:
    approve: {type: boolean}
    by: {maxLength: 2000, type: string}
    call: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    reason: {maxLength: 2000, type: string}
    repeat: {maximum: 9007199254740991, minimum: 0, type: integer}
  required: [approve, call]
  type: object
clear: {additionalProperties: false, properties: {memory: {type: boolean}}, type: object}
close: {additionalProperties: false, properties: {}, type: object}
compact: {additionalProperties: false, properties: {}, type: object}
configure:
  additionalProperties: false
  properties:
    agent: {maxLength: 128, minLength: 1, type: string}
    instructions:
      additionalProperties: false
      properties: {append: {maxLength: 100000, type: string}, replace: {maxLength: 100000, type: string}}
      type: object
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    title: {maxLength: 200, type: string}
  type: object
feedback:
  additionalProperties: false
  properties:
    by: {maxLength: 2000, type: string}
    comment: {maxLength: 2000, type: string}
    message: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    rating: {enum: [down, up], type: string}
  required: [message, rating]
  type: object
goal:
  additionalProperties: false
  properties:
    done: {type: boolean}
    id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    parent: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    pin: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    text: {maxLength: 500, type: string}
  type: object
interrupt:
  additionalProperties: false
  properties:
    by: {maxLength: 2000, type: string}
    message: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    mode: {enum: [gentle, hard], type: string}
  type: object
message:
  additionalProperties: false
  properties:
    attachments: {items: {maxLength: 128, type: string}, maxItems: 20, type: array}
    from: {pattern: '^[A-Za-z0-9_-]{1,59}$', type: string}
    id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}
    metadata: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    mode: {enum: [background, followup, interrupt, next, steer], type: string}
    output: {additionalProperties: {}, propertyNames: {type: string}, type: object}
    owner: {pattern: '^[^\p{Cc}\p{Cs}]{1,128}$', type: string}
    pin: {type: boolean}
    refine:
      additionalProperties: false
      properties:
        limit: {default: 10, maximum: 100, minimum: 1, type: integer}
        prompt: {type: string}
        threshold: {default: 0.95, maximum: 1, minimum: 0, type: number}
      required: [prompt]
      type: object
    replyTo:
      additionalProperties: false
      properties:
        signal: {maxLength: 250, minLength: 1, type: string}
        workflowId: {maxLength: 250, minLength: 1, type: string}
      required: [signal, workflowId]
      type: object
    text: {type: string}
  required: [text]
  type: object
pin:
  additionalProperties: false
  properties: {id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}, pinned: {type: boolean}}
  required: [id]
  type: object
playbook:
  additionalProperties: false
  properties:
    mode: {enum: [auto, off, on], type: string}
    name: {pattern: '^[^\p{Cc}\p{Cs}]{1,64}$', type: string}
  required: [mode, name]
  type: object
retry:
  additionalProperties: false
  properties: {id: {pattern: '^[A-Za-z0-9._@-]{1,128}(~reply)?$', type: string}}
  required: [id]
  type: object
skill:
  additionalProperties: false
  properties:
    mode: {enum: [auto, off, on], type: string}
    name: {pattern: '^[^\p{Cc}\p{Cs}]{1,64}$', type: string}
  required: [mode, name]
  type: object
withdraw:
  additionalProperties: false
  properties: {all: {const: true, type: boolean}, id: {pattern: '^[A-Za-z0-9._@-]{1,128}$', type: string}}
  type: object
