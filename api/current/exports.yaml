entries:
  perdure:
    types:
      Agent: {$ref: Agent}
      App: {$ref: App}
      Embedder: {$ref: Embedder}
      Hooks: {$ref: Hooks}
      Identity: {$ref: Identity}
      ModelError: {$ref: ModelError}
      ModelReply: {$ref: ModelReply}
      ModelRequest: {$ref: ModelRequest}
      Provider: {$ref: Provider}
      SessionContext: {$ref: SessionContext}
      Skill: {$ref: Skill}
      Tool: {$ref: Tool, typeParameters: 1}
      ToolContext: {$ref: ToolContext}
      ToolError: {$ref: ToolError}
      Toolset: {$ref: Toolset}
      TransactionContext: {$ref: TransactionContext}
    values:
      ModelError:
        constructs:
          - returns: {$ref: ModelError}
            takes:
              - {code: {$ref: ModelErrorCode}}
              - {message: {type: string}}
              - {options?: {properties: {cause: {}, retryAfter: {type: number}}, type: object}}
        type: function
      ToolError:
        constructs:
          - {returns: {$ref: ToolError}, takes: [{message?: {type: string}}]}
          - {returns: {$ref: ToolError}, takes: [{message?: {type: string}}, {options?: {type: ErrorOptions}}]}
        type: function
      anthropic:
        calls:
          - {returns: {$ref: anthropic}, takes: [{model: {type: string}}, {options?: {$ref: ProviderOptions}}]}
        type: function
      defineAgent: {calls: [{returns: {$ref: Agent}, takes: [{agent: {$ref: Agent}}]}], type: function}
      defineApp: {calls: [{returns: {$ref: App}, takes: [{app: {$ref: App}}]}], type: function}
      defineTool: {calls: [{returns: {$ref: Tool}, takes: [{definition: {$ref: ToolDefinition}}]}], type: function}
      embedder:
        calls: [{returns: {$ref: Embedder}, takes: [{name: {type: string}}, {options?: {$ref: EmbedderOptions}}]}]
        type: function
      loadAgents:
        calls:
          - returns: {items: {$ref: Agent}, type: array}
            takes: [{folder: {anyOf: [{type: URL}, {type: string}]}}, {options: {$ref: AgentFileOptions}}]
        type: function
      loadSkills:
        calls:
          - returns: {items: {$ref: Skill}, type: array}
            takes: [{...folders: {items: {anyOf: [{type: URL}, {type: string}]}, type: array}}]
        type: function
      openai:
        calls:
          - returns: {$ref: anthropic}
            takes: [{model: {type: string}}, {options?: {$ref: ProviderOptions_2}}]
        type: function
      openaiCompatible:
        calls:
          - returns: {$ref: anthropic}
            takes: [{model: {type: string}}, {options?: {$ref: CompatibleOptions}}]
        type: function
      withFiles:
        calls:
          - returns: {$ref: OutputWithFiles}
            takes: [{text: {type: string}}, {files: {items: {$ref: ToolFile}, readOnly: true, type: array}}]
        type: function
  perdure/client:
    types:
      Card: {$ref: Card}
      Citation: {$ref: Citation}
      Client: {$ref: Client}
      ConnectOptions: {$ref: ConnectOptions}
      Defragmentation: {$ref: Defragmentation}
      DocumentHit: {$ref: DocumentHit}
      DocumentInfo: {$ref: DocumentInfo}
      DocumentInput: {$ref: DocumentInput}
      Goal: {$ref: Goal}
      GuideStatus: {$ref: GuideStatus}
      MessageHit: {$ref: MessageHit}
      MessageInput: {$ref: MessageInput}
      Outcome: {$ref: Outcome}
      RebuiltRequest: {$ref: RebuiltRequest}
      Refusal: {$ref: Refusal}
      Session: {$ref: Session}
      SessionDetails: {$ref: SessionDetails}
      SessionEvent: {$ref: SessionEvent, typeParameters: 1}
      SessionSummary: {$ref: SessionSummary}
      StreamItem: {$ref: StreamItem}
    values:
      Refusal:
        constructs: [{returns: {$ref: Refusal}, takes: [{code: {$ref: RefusalCode}}, {message: {type: string}}]}]
        type: function
      connect:
        calls: [{returns: {of: [{$ref: Client}], type: Promise}, takes: [{options?: {$ref: ConnectOptions}}]}]
        type: function
  perdure/markdown:
    types:
      Chunk: {$ref: Chunk}
      ChunkOptions: {$ref: ChunkOptions}
      FrontMatter: {$ref: FrontMatter}
      Handlers: {$ref: Handlers}
      Highlighter: {$ref: Highlighter}
      MarkdownNode: {$ref: MarkdownNode, typeParameters: 1}
      MarkdownOptions: {$ref: MarkdownOptions}
      NodeType: {$ref: NodeType}
      SourceRange: {$ref: SourceRange}
      Statistics: {$ref: Statistics}
      TableOfContents: {$ref: TableOfContents}
      TruncateOptions: {$ref: TruncateOptions}
      UrlPolicy: {$ref: UrlPolicy}
    values:
      chunkByHeading:
        calls:
          - returns: {items: {$ref: Chunk}, type: array}
            takes: [{source: {type: string}}, {options?: {$ref: ChunkOptions}}]
        type: function
      chunkBySize:
        calls:
          - returns: {items: {$ref: Chunk}, type: array}
            takes: [{source: {type: string}}, {options?: {$ref: ChunkOptions}}]
        type: function
      decodeText:
        calls:
          - returns: {type: string}
            takes:
              - {bytes: {of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Uint8Array}}
              - {charset?: {type: string}}
        type: function
      extract:
        calls:
          - returns:
              items:
                anyOf:
                  - properties:
                      align: {items: {$ref: Alignment}, type: array}
                      children: {items: {$ref: MarkdownNode}, type: array}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                    required: [align, children, type]
                    type: object
                  - properties:
                      alt: {type: string}
                      range: {$ref: SourceRange}
                      title: {type: string}
                      type: {$ref: NodeType}
                      url: {type: string}
                    required: [alt, type, url]
                    type: object
                  - properties:
                      checked: {type: boolean}
                      children: {items: {$ref: MarkdownNode}, type: array}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                    required: [children, type]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      depth: {type: number}
                      id: {type: string}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                    required: [children, depth, type]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      identifier: {type: string}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                    required: [children, identifier, type]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      ordered: {type: boolean}
                      range: {$ref: SourceRange}
                      spread: {type: boolean}
                      start: {type: number}
                      type: {$ref: NodeType}
                    required: [children, ordered, spread, type]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      range: {$ref: SourceRange}
                      spread: {type: boolean}
                      type: {$ref: NodeType}
                    required: [children, spread, type]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      range: {$ref: SourceRange}
                      title: {type: string}
                      type: {$ref: NodeType}
                      url: {type: string}
                    required: [children, type, url]
                    type: object
                  - properties:
                      children: {items: {$ref: MarkdownNode}, type: array}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                    required: [children, type]
                    type: object
                  - properties: {identifier: {type: string}, range: {$ref: SourceRange}, type: {$ref: NodeType}}
                    required: [identifier, type]
                    type: object
                  - properties:
                      label: {type: string}
                      range: {$ref: SourceRange}
                      target: {type: string}
                      type: {$ref: NodeType}
                    required: [target, type]
                    type: object
                  - properties:
                      lang: {type: string}
                      meta: {type: string}
                      range: {$ref: SourceRange}
                      type: {$ref: NodeType}
                      value: {type: string}
                    required: [type, value]
                    type: object
                  - properties: {range: {$ref: SourceRange}, type: {$ref: NodeType}, value: {type: string}}
                    required: [type, value]
                    type: object
                  - {properties: {range: {$ref: SourceRange}, type: {$ref: NodeType}}, required: [type], type: object}
              type: array
            takes: [{input: {$ref: input}}, {type: {$ref: NodeType}}, {options?: {$ref: MarkdownOptions}}]
        type: function
      loadHighlighter: {calls: [{returns: {of: [{$ref: Highlighter}], type: Promise}, takes: []}], type: function}
      parse:
        calls: [{returns: {$ref: root}, takes: [{source: {type: string}}, {options?: {$ref: MarkdownOptions}}]}]
        type: function
      splitFrontMatter: {calls: [{returns: {$ref: FrontMatter}, takes: [{text: {type: string}}]}], type: function}
      statistics:
        calls:
          - {returns: {$ref: Statistics}, takes: [{input: {$ref: input}}, {options?: {$ref: MarkdownOptions}}]}
        type: function
      tableOfContents:
        calls:
          - returns: {$ref: TableOfContents}
            takes:
              - {input: {$ref: input}}
              - options?:
                  properties:
                    autolinks: {type: boolean}
                    definitionLists: {type: boolean}
                    depth: {type: number}
                    emoji: {type: boolean}
                    footnotes: {type: boolean}
                    frontMatter: {type: boolean}
                    hardWraps: {type: boolean}
                    headingIds: {type: boolean}
                    highlight: {$ref: Highlighter}
                    idPrefix: {type: string}
                    images: {$ref: UrlPolicy}
                    lazyImages: {type: boolean}
                    links: {$ref: UrlPolicy}
                    math: {type: boolean}
                    nofollow: {type: boolean}
                    preset: {enum: [chat, commonmark, gfm, recommended, trusted]}
                    rawHtml: {type: boolean}
                    smartPunctuation: {type: boolean}
                    strikethrough: {type: boolean}
                    subscript: {type: boolean}
                    superscript: {type: boolean}
                    tables: {type: boolean}
                    taskLists: {type: boolean}
                    wikilinks: {type: boolean}
                  type: object
        type: function
      toHtml:
        calls: [{returns: {type: string}, takes: [{input: {$ref: input}}, {options?: {$ref: MarkdownOptions}}]}]
        type: function
      toMarkdown:
        calls: [{returns: {type: string}, takes: [{input: {$ref: input}}, {options?: {$ref: MarkdownOptions}}]}]
        type: function
      toPlainText:
        calls: [{returns: {type: string}, takes: [{input: {$ref: input}}, {options?: {$ref: MarkdownOptions}}]}]
        type: function
      truncate:
        calls: [{returns: {type: string}, takes: [{source: {type: string}}, {options: {$ref: TruncateOptions}}]}]
        type: function
      visit:
        calls:
          - returns: {$ref: root}
            takes: [{input: {$ref: input}}, {handlers: {$ref: Handlers}}, {options?: {$ref: MarkdownOptions}}]
        type: function
  perdure/testing:
    types: {Cassette: {$ref: Cassette}, CassetteOptions: {$ref: CassetteOptions}, TestStack: {$ref: TestStack}}
    values:
      embeddingCassette:
        calls:
          - returns: {$ref: Cassette}
            takes:
              - {file: {type: string}}
              - {source: {anyOf: [{$ref: Embedder}, {type: string}]}}
              - {options?: {$ref: CassetteOptions}}
        type: function
      scriptedModel:
        calls:
          - returns:
              properties:
                account: {calls: [{returns: {type: string}, takes: []}], type: function}
                contextWindow:
                  calls: [{returns: {of: [{anyOf: [{type: number}, {type: undefined}]}], type: Promise}, takes: []}]
                  type: function
                generate:
                  calls:
                    - returns: {of: [{$ref: ModelReply}], type: Promise}
                      takes: [{request: {$ref: ModelRequest}}, {context: {$ref: GenerateContext}}]
                  type: function
                id: {type: string}
                render:
                  calls:
                    - returns: {of: [{}], type: Promise}
                      takes: [{request: {$ref: ModelRequest}}, {context: {$ref: RenderContext}}]
                  type: function
                requests: {items: {$ref: ModelRequest}, type: array}
              required: [generate, id, requests]
              type: object
            takes: [{script: {$ref: Script}}, {options?: {$ref: ScriptedModelOptions}}]
        type: function
      startTestStack:
        calls:
          - returns: {of: [{$ref: TestStack}], type: Promise}
            takes: [{app: {$ref: App}}, {options?: {properties: {worker: {type: boolean}}, type: object}}]
        type: function
  perdure/tools:
    types:
      A2aOptions: {$ref: A2aOptions}
      BlockEditorOptions: {$ref: BlockEditorOptions, typeParameters: 1}
      McpOptions: {$ref: McpOptions}
      SamplingOptions: {$ref: SamplingOptions}
      WebFetchOptions: {$ref: WebFetchOptions}
      WebSearchOptions: {$ref: WebSearchOptions}
      WorkspaceOptions: {$ref: WorkspaceOptions}
    values:
      a2aAgent: {calls: [{returns: {$ref: Toolset}, takes: [{options: {$ref: A2aOptions}}]}], type: function}
      blockEditor:
        calls: [{returns: {items: {$ref: Tool}, type: array}, takes: [{options: {$ref: BlockEditorOptions_2}}]}]
        type: function
      calculator: {$ref: Tool_2}
      mcpServer:
        calls:
          - returns: {$ref: Toolset}
            takes:
              - options:
                  anyOf:
                    - properties:
                        approval:
                          anyOf:
                            - calls:
                                - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                                  takes: [{tool: {$ref: McpTool}}, {input: {$ref: JsonObject}}, {context: {$ref: SessionContext}}]
                              type: function
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                        approvalTimeout: {$ref: Duration}
                        args: {items: {type: string}, readOnly: true, type: array}
                        available:
                          calls:
                            - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                              takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
                          type: function
                        command: {type: string}
                        cwd: {type: string}
                        env: {$ref: Facts}
                        idempotent:
                          anyOf:
                            - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                        idleTimeout: {$ref: Duration}
                        name: {type: string}
                        output:
                          properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
                          type: object
                        roots: {items: {type: string}, readOnly: true, type: array}
                        sampling: {anyOf: [{$ref: SamplingOptions}, {type: boolean}]}
                        timeout: {$ref: Duration}
                        tools:
                          anyOf:
                            - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                      required: [command, name]
                      type: object
                    - properties:
                        approval:
                          anyOf:
                            - calls:
                                - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                                  takes: [{tool: {$ref: McpTool}}, {input: {$ref: JsonObject}}, {context: {$ref: SessionContext}}]
                              type: function
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                        approvalTimeout: {$ref: Duration}
                        available:
                          calls:
                            - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                              takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
                          type: function
                        headers: {$ref: Facts}
                        idempotent:
                          anyOf:
                            - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                        idleTimeout: {$ref: Duration}
                        name: {type: string}
                        output:
                          properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
                          type: object
                        roots: {items: {type: string}, readOnly: true, type: array}
                        sampling: {anyOf: [{$ref: SamplingOptions}, {type: boolean}]}
                        timeout: {$ref: Duration}
                        tools:
                          anyOf:
                            - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
                            - {items: {type: string}, readOnly: true, type: array}
                            - {type: boolean}
                        type: {enum: [http, sse]}
                        url: {type: string}
                      required: [name, url]
                      type: object
        type: function
      mcpServers:
        calls:
          - returns: {items: {$ref: Toolset}, type: array}
            takes:
              - config:
                  anyOf:
                    - properties: {mcpServers: {additionalProperties: {$ref: McpAddress}, type: object}}
                      required: [mcpServers]
                      type: object
                    - {type: URL}
                    - {type: string}
              - options?:
                  anyOf:
                    - {$ref: McpOptions}
                    - calls: [{returns: {anyOf: [{$ref: McpOptions}, {type: undefined}]}, takes: [{name: {type: string}}]}]
                      type: function
        type: function
      think: {$ref: Tool_3}
      webFetch: {calls: [{returns: {$ref: Tool}, takes: [{options?: {$ref: WebFetchOptions}}]}], type: function}
      webSearch: {calls: [{returns: {$ref: Tool}, takes: [{options: {$ref: WebSearchOptions}}]}], type: function}
      workspace:
        calls: [{returns: {items: {$ref: Tool}, type: array}, takes: [{options: {$ref: WorkspaceOptions}}]}]
        type: function
types:
  A2aOptions:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - {properties: {message: {type: string}}, required: [message], type: object}
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      headers: {$ref: Facts}
      name: {type: string}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      skills: {items: {type: string}, readOnly: true, type: array}
      timeout: {$ref: Duration}
      url: {type: string}
    required: [name, url]
    type: object
  Agent:
    properties:
      agents: {items: {$ref: Agent}, readOnly: true, type: array}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{context: {$ref: SessionContext}}]
        type: function
      budget: {properties: {tree: {$ref: Spending}, turn: {$ref: Spending}}, type: object}
      context: {$ref: ContextOptions}
      curator: {properties: {deadline: {$ref: Duration}, model: {$ref: Model}}, required: [model], type: object}
      delegation: {$ref: Delegation}
      description: {type: string}
      documents: {anyOf: [{$ref: DocumentOptions}, {type: boolean}]}
      environment:
        anyOf:
          - {$ref: Facts}
          - calls:
              - returns: {anyOf: [{$ref: Facts}, {of: [{$ref: Facts}], type: Promise}]}
                takes: [{context: {$ref: SessionContext}}]
            type: function
      fallbacks: {items: {$ref: Model}, readOnly: true, type: array}
      formerNames: {items: {type: string}, readOnly: true, type: array}
      goals: {type: boolean}
      hooks: {$ref: Hooks}
      inherit: {type: boolean}
      instructions: {$ref: Root}
      maxAttempts: {type: number}
      maxOutputTokens: {type: number}
      maxSteps: {type: number}
      memory: {anyOf: [{$ref: MemoryOptions}, {type: boolean}]}
      model: {$ref: Model}
      name: {type: string}
      output: {anyOf: [{$ref: JsonObject}, {of: [{}, {}, {of: [{}, {}], type: $ZodTypeInternals}], type: ZodType}]}
      parallelCalls: {type: number}
      playbooks: {items: {$ref: Skill}, readOnly: true, type: array}
      retryFor: {$ref: Duration}
      similarity:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: number}], type: Promise}, {type: number}]}
                takes: [{a: {type: string}}, {b: {type: string}}]
            type: function
          - {enum: [embedding]}
      skills: {items: {$ref: Skill}, readOnly: true, type: array}
      soul: {anyOf: [{type: URL}, {type: string}]}
      temperature: {type: number}
      thinking: {enum: [high, low, max, medium, off]}
      tools:
        items:
          anyOf:
            - {$ref: Tool}
            - {$ref: Toolset}
            - {items: {anyOf: [{$ref: Tool}, {$ref: Toolset}]}, readOnly: true, type: array}
        readOnly: true
        type: array
    required: [model, name]
    type: object
  AgentFileOptions:
    properties:
      model: {$ref: Model}
      models: {additionalProperties: {$ref: Model}, type: object}
      tools:
        items:
          anyOf:
            - {$ref: Tool}
            - {$ref: Toolset}
            - {items: {anyOf: [{$ref: Tool}, {$ref: Toolset}]}, readOnly: true, type: array}
        readOnly: true
        type: array
    required: [model]
    type: object
  Alignment: {anyOf: [{enum: [center, left, right]}, {type: 'null'}]}
  App:
    properties:
      agents: {items: {$ref: Agent}, readOnly: true, type: array}
      authenticate: {$ref: Authenticate}
      embedder: {anyOf: [{$ref: Embedder}, {type: string}]}
      gateway:
        properties: {origins: {items: {type: string}, readOnly: true, type: array}, requestsPerMinute: {type: number}}
        type: object
      onStart: {calls: [{returns: {}, takes: [{context: {$ref: StartContext}}]}], type: function}
      prices: {additionalProperties: {$ref: Price}, type: object}
      temporal:
        properties: {codec: {type: PayloadCodec}, historyLimit: {type: number}, previews: {type: boolean}}
        type: object
    required: [agents]
    type: object
  Authenticate:
    calls:
      - returns:
          anyOf:
            - {$ref: Identity}
            - {of: [{anyOf: [{$ref: Identity}, {type: undefined}]}], type: Promise}
            - {type: undefined}
        takes: [{request: {type: Request}}]
    type: function
  BashOptions:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - {properties: {command: {type: string}}, required: [command], type: object}
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      env: {additionalProperties: {anyOf: [{type: string}, {type: undefined}]}, type: object}
      maxTimeout: {$ref: Duration}
    type: object
  BlockEditorOptions:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - properties:
                            id: {type: string}
                            operations:
                              items:
                                properties:
                                  after: {anyOf: [{type: 'null'}, {type: string}]}
                                  attr: {anyOf: [{type: 'null'}, {type: string}]}
                                  before: {anyOf: [{type: 'null'}, {type: string}]}
                                  block_id: {type: string}
                                  html: {anyOf: [{type: 'null'}, {type: string}]}
                                  op: {enum: [delete_block, insert_after, insert_before, move_block, replace_block, update_attr]}
                                  value: {anyOf: [{type: 'null'}, {type: string}]}
                                required: [block_id, op]
                                type: object
                              type: array
                          required: [id, operations]
                          type: object
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      effect: {const: once}
      embedHosts: {items: {type: string}, readOnly: true, type: array}
      load:
        calls:
          - returns:
              anyOf:
                - {of: [{anyOf: [{type: 'null'}, {type: string}, {type: undefined}]}], type: Promise}
                - {type: 'null'}
                - {type: string}
                - {type: undefined}
            takes: [{id: {type: string}}, {context: {$ref: ToolContext}}]
        type: function
      name: {type: string}
      save:
        calls:
          - returns: {}
            takes:
              - {id: {type: string}}
              - {html: {type: string}}
              - {context: {$ref: ToolContext}}
              - {previous: {type: string}}
        type: function
      taskQueue: {type: string}
    required: [load, save]
    type: object
  BlockEditorOptions_2:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - properties:
                            id: {type: string}
                            operations:
                              items:
                                properties:
                                  after: {anyOf: [{type: 'null'}, {type: string}]}
                                  attr: {anyOf: [{type: 'null'}, {type: string}]}
                                  before: {anyOf: [{type: 'null'}, {type: string}]}
                                  block_id: {type: string}
                                  html: {anyOf: [{type: 'null'}, {type: string}]}
                                  op: {enum: [delete_block, insert_after, insert_before, move_block, replace_block, update_attr]}
                                  value: {anyOf: [{type: 'null'}, {type: string}]}
                                required: [block_id, op]
                                type: object
                              type: array
                          required: [id, operations]
                          type: object
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      effect: {$ref: SaveEffect}
      embedHosts: {items: {type: string}, readOnly: true, type: array}
      load:
        calls:
          - returns:
              anyOf:
                - {of: [{anyOf: [{type: 'null'}, {type: string}, {type: undefined}]}], type: Promise}
                - {type: 'null'}
                - {type: string}
                - {type: undefined}
            takes: [{id: {type: string}}, {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}]
        type: function
      name: {type: string}
      save:
        calls:
          - returns: {}
            takes:
              - {id: {type: string}}
              - {html: {type: string}}
              - {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}
              - {previous: {type: string}}
        type: function
      taskQueue: {type: string}
    required: [load, save]
    type: object
  Card:
    properties:
      at: {type: string}
      conflicts: {items: {type: string}, type: array}
      core: {type: boolean}
      corrected: {type: boolean}
      id: {type: string}
      kind: {enum: [decision, episode, fact, preference]}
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
  Cards:
    properties:
      correct:
        calls:
          - returns: {of: [{$ref: Card}], type: Promise}
            takes:
              - {id: {type: string}}
              - {text: {type: string}}
              - {options?: {properties: {version: {type: number}}, type: object}}
        type: function
      defragment:
        calls:
          - returns: {of: [{$ref: Defragmentation}], type: Promise}
            takes: [{options?: {$ref: DefragmentOptions}}]
        type: function
      defragmentations:
        calls: [{returns: {of: [{items: {$ref: Defragmentation}, type: array}], type: Promise}, takes: []}]
        type: function
      forget:
        calls: [{returns: {of: [{type: boolean}], type: Promise}, takes: [{id: {type: string}}]}]
        type: function
      list:
        calls:
          - returns: {of: [{items: {$ref: Card}, type: array}], type: Promise}
            takes:
              - query?:
                  properties: {after: {type: string}, limit: {type: number}, session: {type: string}}
                  type: object
        type: function
    required: [correct, defragment, defragmentations, forget, list]
    type: object
  Cassette:
    properties:
      embed:
        calls:
          - returns: {of: [{items: {of: [{type: number}], type: ArrayLike}, type: array}], type: Promise}
            takes:
              - {texts: {items: {type: string}, type: array}}
              - options:
                  properties: {input: {enum: [passage, query]}, signal: {type: AbortSignal}}
                  required: [input]
                  type: object
        type: function
      id: {type: string}
      misses: {items: {type: string}, readOnly: true, type: array}
    required: [embed, id, misses]
    type: object
  CassetteOptions: {properties: {mode: {enum: [add-new, once, redo]}}, type: object}
  ChatClient:
    properties:
      chat:
        properties:
          completions:
            properties:
              create: {calls: [{returns: {}, takes: [{body: {anyOf: []}}, {options: {anyOf: []}}]}], type: function}
            required: [create]
            type: object
        required: [completions]
        type: object
    required: [chat]
    type: object
  Chunk:
    properties:
      breadcrumb: {items: {type: string}, type: array}
      end: {type: number}
      endLine: {type: number}
      headingId: {type: string}
      start: {type: number}
      startLine: {type: number}
      text: {type: string}
    required: [breadcrumb, end, endLine, start, startLine, text]
    type: object
  ChunkOptions:
    properties:
      at: {enum: [block, word]}
      chars: {type: number}
      frontMatter: {type: boolean}
      overlap: {type: number}
      words: {type: number}
    type: object
  Citation:
    anyOf:
      - properties:
          document: {type: string}
          end: {type: number}
          endLine: {type: number}
          headings: {items: {type: string}, type: array}
          invented: {const: false}
          page: {type: number}
          ref: {type: string}
          start: {type: number}
          startLine: {type: number}
          text: {type: string}
          title: {type: string}
        required: [document, end, endLine, headings, invented, ref, start, startLine, text]
        type: object
      - properties: {invented: {const: true}, ref: {type: string}}
        required: [invented, ref]
        type: object
  Client:
    properties:
      cards: {$ref: Cards}
      close: {calls: [{returns: {of: [{type: void}], type: Promise}, takes: []}], type: function}
      documents: {$ref: Documents}
      failures:
        calls:
          - returns:
              of:
                - properties:
                    messages:
                      items:
                        properties:
                          agent: {type: string}
                          at: {type: string}
                          error: {$ref: Problem}
                          id: {type: string}
                          owner: {type: string}
                          seq: {type: number}
                          session: {type: string}
                        required: [at, error, id, owner, seq, session]
                        type: object
                      type: array
                    next: {type: string}
                  required: [messages]
                  type: object
              type: Promise
            takes:
              - filter?:
                  properties:
                    agent: {type: string}
                    code: {type: string}
                    cursor: {type: string}
                    limit: {type: number}
                    owner: {type: string}
                    session: {type: string}
                    since: {type: string}
                    until: {type: string}
                  type: object
        type: function
      retryFailures:
        calls:
          - returns:
              of:
                - properties:
                    messages:
                      items:
                        properties:
                          agent: {type: string}
                          at: {type: string}
                          error: {$ref: Problem}
                          id: {type: string}
                          owner: {type: string}
                          seq: {type: number}
                          session: {type: string}
                        required: [at, error, id, owner, seq, session]
                        type: object
                      type: array
                    next: {type: string}
                    skipped:
                      items:
                        properties: {id: {type: string}, reason: {$ref: Problem}, session: {type: string}}
                        required: [id, reason, session]
                        type: object
                      type: array
                  required: [messages, skipped]
                  type: object
              type: Promise
            takes:
              - filter:
                  properties:
                    agent: {type: string}
                    code: {type: string}
                    cursor: {type: string}
                    dryRun: {type: boolean}
                    limit: {type: number}
                    owner: {type: string}
                    session: {type: string}
                    since: {type: string}
                    until: {type: string}
                  type: object
        type: function
      search:
        calls:
          - returns: {of: [{items: {$ref: MessageHit}, type: array}], type: Promise}
            takes: [{query: {type: string}}, {options?: {properties: {limit: {type: number}}, type: object}}]
        type: function
      session:
        calls:
          - returns: {$ref: Session}
            takes:
              - {id: {type: string}}
              - input?:
                  properties: {agent: {type: string}, metadata: {$ref: JsonObject}, owner: {type: string}}
                  type: object
        type: function
      sessions:
        calls:
          - returns: {of: [{items: {$ref: SessionSummary}, type: array}], type: Promise}
            takes: [{options?: {$ref: ListOptions}}]
        type: function
    required: [cards, close, documents, failures, retryFailures, search, session, sessions]
    type: object
  CompatibleOptions:
    properties:
      apiKey: {type: string}
      baseURL: {type: string}
      body: {$ref: JsonObject}
      client: {$ref: ChatClient}
      contextWindow: {type: number}
      headers: {$ref: Facts}
      images: {type: boolean}
      pdfs: {type: boolean}
      stallTimeout: {$ref: Duration}
    type: object
  ConnectOptions:
    properties:
      databaseDirectUrl: {type: string}
      databaseUrl: {type: string}
      embedder: {anyOf: [{$ref: Embedder}, {type: string}]}
      owner: {type: string}
      temporal: {$ref: TemporalSettings}
      token: {type: string}
      url: {type: string}
    type: object
  ContextOptions:
    properties:
      budget: {anyOf: [{pattern: '`${number}%`', type: string}, {type: number}]}
      idleAfter: {$ref: Duration}
      maxMessages: {type: number}
      model: {$ref: Model}
      shares:
        properties:
          distant: {type: number}
          pinned: {type: number}
          recent: {type: number}
          summaries: {type: number}
        type: object
      window: {type: number}
    type: object
  DefragmentOptions:
    properties:
      onProgress: {calls: [{returns: {type: void}, takes: [{progress: {$ref: progress}}]}], type: function}
      signal: {type: AbortSignal}
    type: object
  Defragmentation:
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
      events: {items: {$ref: progress}, type: array}
      id: {type: string}
      status: {enum: [done, failed, queued, running]}
      tokens: {type: number}
    required: [counts, events, id, status, tokens]
    type: object
  Delegation:
    properties:
      background: {type: boolean}
      generic: {type: boolean}
      maxChildren: {type: number}
      maxDepth: {type: number}
      maxExchanges: {type: number}
    type: object
  Delta:
    properties: {kind: {enum: [reasoning, text]}, text: {type: string}}
    required: [kind, text]
    type: object
  DocumentHit:
    properties:
      document: {type: string}
      end: {type: number}
      endLine: {type: number}
      headings: {items: {type: string}, type: array}
      metadata: {$ref: JsonObject}
      page: {type: number}
      score: {type: number}
      start: {type: number}
      startLine: {type: number}
      text: {type: string}
      title: {type: string}
    required: [document, end, endLine, headings, metadata, score, start, startLine, text]
    type: object
  DocumentInfo:
    properties:
      bytes: {type: number}
      chunks: {type: number}
      error: {type: string}
      id: {type: string}
      mediaType: {type: string}
      metadata: {$ref: JsonObject}
      status: {enum: [failed, queued, ready]}
      title: {type: string}
      updatedAt: {type: string}
    required: [bytes, chunks, id, mediaType, metadata, status, updatedAt]
    type: object
  DocumentInput:
    anyOf:
      - properties:
          data: {of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Uint8Array}
          id: {type: string}
          mediaType: {type: string}
          metadata: {$ref: JsonObject}
          title: {type: string}
        required: [data, id]
        type: object
      - properties:
          id: {type: string}
          mediaType: {type: string}
          metadata: {$ref: JsonObject}
          text: {type: string}
          title: {type: string}
        required: [id, text]
        type: object
  DocumentOptions:
    properties: {grounded: {type: boolean}, limit: {type: number}, retrieve: {enum: [before-turn, both, tool]}}
    type: object
  Documents:
    properties:
      delete:
        calls: [{returns: {of: [{type: boolean}], type: Promise}, takes: [{id: {type: string}}]}]
        type: function
      get:
        calls:
          - returns:
              of:
                - properties:
                    bytes: {type: number}
                    chunks: {type: number}
                    error: {type: string}
                    id: {type: string}
                    mediaType: {type: string}
                    metadata: {$ref: JsonObject}
                    status: {enum: [failed, queued, ready]}
                    text: {type: string}
                    title: {type: string}
                    updatedAt: {type: string}
                  required: [bytes, chunks, id, mediaType, metadata, status, updatedAt]
                  type: object
              type: Promise
            takes: [{id: {type: string}}, {options?: {properties: {text: {type: boolean}}, type: object}}]
        type: function
      list:
        calls:
          - returns: {of: [{items: {$ref: DocumentInfo}, type: array}], type: Promise}
            takes:
              - query?:
                  properties: {after: {type: string}, limit: {type: number}, status: {enum: [failed, queued, ready]}}
                  type: object
        type: function
      put:
        calls:
          - returns:
              of:
                - properties:
                    bytes: {type: number}
                    changed: {type: boolean}
                    chunks: {type: number}
                    error: {type: string}
                    id: {type: string}
                    mediaType: {type: string}
                    metadata: {$ref: JsonObject}
                    status: {enum: [failed, queued, ready]}
                    title: {type: string}
                    updatedAt: {type: string}
                  required: [bytes, changed, chunks, id, mediaType, metadata, status, updatedAt]
                  type: object
              type: Promise
            takes: [{document: {$ref: DocumentInput}}]
        type: function
      search:
        calls:
          - returns: {of: [{items: {$ref: DocumentHit}, type: array}], type: Promise}
            takes: [{query: {type: string}}, {options?: {properties: {limit: {type: number}}, type: object}}]
        type: function
      wait:
        calls:
          - returns: {of: [{$ref: DocumentInfo}], type: Promise}
            takes: [{id: {type: string}}, {options?: {properties: {signal: {type: AbortSignal}}, type: object}}]
        type: function
    required: [delete, get, list, put, search, wait]
    type: object
  Duration: {anyOf: [{type: number}, {type: string}]}
  Effect: {enum: [idempotent, once, transactional]}
  Embedder:
    properties:
      embed:
        calls:
          - returns: {of: [{items: {of: [{type: number}], type: ArrayLike}, type: array}], type: Promise}
            takes:
              - {texts: {items: {type: string}, type: array}}
              - options:
                  properties: {input: {enum: [passage, query]}, signal: {type: AbortSignal}}
                  required: [input]
                  type: object
        type: function
      id: {type: string}
    required: [embed, id]
    type: object
  EmbedderOptions:
    properties:
      apiKey: {type: string}
      baseURL: {type: string}
      body: {$ref: JsonObject}
      dimensions: {type: number}
      headers: {$ref: Facts}
      inputTypes:
        anyOf:
          - {enum: [false]}
          - properties: {passage: {type: string}, query: {type: string}}
            required: [passage, query]
            type: object
      prefixes: {properties: {passage: {type: string}, query: {type: string}}, type: object}
    type: object
  EraseOptions: {properties: {dryRun: {type: boolean}}, type: object}
  Facts: {additionalProperties: {type: string}, type: object}
  FrontMatter:
    properties:
      body: {type: string}
      bodyLine: {type: number}
      bodyStart: {type: number}
      data: {additionalProperties: {}, type: object}
    required: [body, bodyLine, bodyStart, data]
    type: object
  GenerateContext:
    properties:
      cacheKey: {type: string}
      onDelta: {calls: [{returns: {type: void}, takes: [{delta: {$ref: Delta}}]}], type: function}
      readAttachment:
        calls:
          - returns:
              of: [{of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Uint8Array}]
              type: Promise
            takes: [{attachment: {$ref: attachments}}]
        type: function
      signal: {type: AbortSignal}
    required: [cacheKey, onDelta, readAttachment, signal]
    type: object
  Goal:
    properties: {done: {type: boolean}, id: {type: string}, parent: {type: string}, text: {type: string}}
    required: [done, id, text]
    type: object
  GuideStatus:
    properties:
      active: {type: boolean}
      description: {type: string}
      kind: {enum: [playbook, skill]}
      mode: {enum: [auto, off, on]}
      name: {type: string}
    required: [active, description, kind, mode, name]
    type: object
  Handlers:
    properties:
      blockquote:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: blockquote}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      break:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: break}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      code:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: code}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      delete:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: delete}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      descriptionDetails:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: descriptionDetails}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      descriptionList:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: descriptionList}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      descriptionTerm:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: descriptionTerm}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      emphasis:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: emphasis}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      footnoteDefinition:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: footnoteDefinition}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      footnoteReference:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: footnoteReference}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      heading:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: heading}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      html:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: html}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      image:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: image}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      inlineCode:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: inlineCode}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      inlineHtml:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: inlineHtml}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      inlineMath:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: inlineMath}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      link:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: link}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      list:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: list}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      listItem:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: listItem}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      math:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: math}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      paragraph:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: paragraph}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      strong:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: strong}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      subscript:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: subscript}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      superscript:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: superscript}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      table:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: table}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      tableCell:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: tableCell}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      tableRow:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: tableRow}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      text:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: text}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      thematicBreak:
        calls:
          - returns: {$ref: blockquote_2}
            takes:
              - {node: {$ref: thematicBreak}}
              - {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}
        type: function
      wikiLink:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: wikiLink}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
      yaml:
        calls:
          - returns: {$ref: blockquote_2}
            takes: [{node: {$ref: yaml}}, {ancestors: {items: {$ref: MarkdownNode}, readOnly: true, type: array}}]
        type: function
    type: object
  Highlighter:
    calls:
      - returns: {anyOf: [{type: string}, {type: undefined}]}
        takes: [{code: {type: string}}, {language: {type: string}}]
    type: function
  HookContext:
    properties:
      agent: {type: string}
      caller: {$ref: JsonObject}
      metadata: {$ref: JsonObject}
      owner: {type: string}
      session: {type: string}
      signal: {type: AbortSignal}
    required: [agent, caller, metadata, owner, session, signal]
    type: object
  HookedCall:
    properties: {id: {type: string}, input: {}, name: {type: string}}
    required: [id, input, name]
    type: object
  Hooks:
    properties:
      afterTool:
        calls:
          - returns:
              anyOf:
                - of:
                    - anyOf:
                        - {properties: {text: {type: string}}, required: [text], type: object}
                        - {type: undefined}
                        - {type: void}
                  type: Promise
                - {properties: {text: {type: string}}, required: [text], type: object}
                - {type: undefined}
                - {type: void}
            takes:
              - call:
                  properties:
                    id: {type: string}
                    input: {}
                    name: {type: string}
                    status: {enum: [error, interrupted, ok, refused, skipped, timeout, unknown]}
                    text: {type: string}
                  required: [id, input, name, status, text]
                  type: object
              - {context: {$ref: HookContext}}
        type: function
      afterTurn:
        calls: [{returns: {}, takes: [{outcome: {$ref: Outcome}}, {context: {$ref: HookContext}}]}]
        type: function
      beforeTool:
        calls:
          - returns:
              anyOf:
                - of:
                    - anyOf:
                        - {properties: {deny: {type: string}}, required: [deny], type: object}
                        - {type: undefined}
                        - {type: void}
                  type: Promise
                - {properties: {deny: {type: string}}, required: [deny], type: object}
                - {type: undefined}
                - {type: void}
            takes: [{call: {$ref: HookedCall}}, {context: {$ref: HookContext}}]
        type: function
      beforeTurn:
        calls:
          - returns:
              anyOf:
                - of:
                    - anyOf:
                        - {properties: {halt: {type: string}}, required: [halt], type: object}
                        - {properties: {text: {type: string}}, required: [text], type: object}
                        - {type: undefined}
                        - {type: void}
                  type: Promise
                - {properties: {halt: {type: string}}, required: [halt], type: object}
                - {properties: {text: {type: string}}, required: [text], type: object}
                - {type: undefined}
                - {type: void}
            takes:
              - message:
                  properties: {from: {type: string}, id: {type: string}, text: {type: string}}
                  required: [id, text]
                  type: object
              - {context: {$ref: HookContext}}
        type: function
      onStop:
        calls: [{returns: {}, takes: [{outcome: {$ref: Outcome}}, {context: {$ref: HookContext}}]}]
        type: function
    type: object
  Identity:
    properties: {metadata: {$ref: JsonObject}, name: {type: string}, owner: {type: string}}
    required: [owner]
    type: object
  Json:
    anyOf:
      - {$ref: JsonObject}
      - {items: {$ref: Json}, type: array}
      - {type: boolean}
      - {type: 'null'}
      - {type: number}
      - {type: string}
  JsonObject: {additionalProperties: {$ref: Json}, type: object}
  ListOptions:
    properties: {before: {type: string}, children: {type: boolean}, limit: {type: number}}
    type: object
  MarkdownNode:
    anyOf:
      - {$ref: blockquote}
      - {$ref: break}
      - {$ref: code}
      - {$ref: delete}
      - {$ref: descriptionDetails}
      - {$ref: descriptionList}
      - {$ref: descriptionTerm}
      - {$ref: emphasis}
      - {$ref: footnoteDefinition}
      - {$ref: footnoteReference}
      - {$ref: heading}
      - {$ref: html}
      - {$ref: image}
      - {$ref: inlineCode}
      - {$ref: inlineHtml}
      - {$ref: inlineMath}
      - {$ref: link}
      - {$ref: list}
      - {$ref: listItem}
      - {$ref: math}
      - {$ref: paragraph}
      - {$ref: root}
      - {$ref: strong}
      - {$ref: subscript}
      - {$ref: superscript}
      - {$ref: table}
      - {$ref: tableCell}
      - {$ref: tableRow}
      - {$ref: text}
      - {$ref: thematicBreak}
      - {$ref: wikiLink}
      - {$ref: yaml}
  MarkdownOptions:
    properties:
      autolinks: {type: boolean}
      definitionLists: {type: boolean}
      emoji: {type: boolean}
      footnotes: {type: boolean}
      frontMatter: {type: boolean}
      hardWraps: {type: boolean}
      headingIds: {type: boolean}
      highlight: {$ref: Highlighter}
      idPrefix: {type: string}
      images: {$ref: UrlPolicy}
      lazyImages: {type: boolean}
      links: {$ref: UrlPolicy}
      math: {type: boolean}
      nofollow: {type: boolean}
      preset: {enum: [chat, commonmark, gfm, recommended, trusted]}
      rawHtml: {type: boolean}
      smartPunctuation: {type: boolean}
      strikethrough: {type: boolean}
      subscript: {type: boolean}
      superscript: {type: boolean}
      tables: {type: boolean}
      taskLists: {type: boolean}
      wikilinks: {type: boolean}
    type: object
  McpAddress:
    anyOf:
      - properties:
          args: {items: {type: string}, readOnly: true, type: array}
          command: {type: string}
          cwd: {type: string}
          env: {$ref: Facts}
        required: [command]
        type: object
      - properties: {headers: {$ref: Facts}, type: {enum: [http, sse]}, url: {type: string}}
        required: [url]
        type: object
  McpOptions:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes: [{tool: {$ref: McpTool}}, {input: {$ref: JsonObject}}, {context: {$ref: SessionContext}}]
            type: function
          - {items: {type: string}, readOnly: true, type: array}
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      idempotent:
        anyOf:
          - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
          - {items: {type: string}, readOnly: true, type: array}
          - {type: boolean}
      idleTimeout: {$ref: Duration}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      roots: {items: {type: string}, readOnly: true, type: array}
      sampling: {anyOf: [{$ref: SamplingOptions}, {type: boolean}]}
      timeout: {$ref: Duration}
      tools:
        anyOf:
          - {calls: [{returns: {type: boolean}, takes: [{tool: {$ref: McpTool}}]}], type: function}
          - {items: {type: string}, readOnly: true, type: array}
          - {type: boolean}
    type: object
  McpTool:
    properties:
      annotations:
        properties:
          destructiveHint: {type: boolean}
          idempotentHint: {type: boolean}
          openWorldHint: {type: boolean}
          readOnlyHint: {type: boolean}
        type: object
      name: {type: string}
      server: {type: string}
    required: [annotations, name, server]
    type: object
  MemoryOptions:
    properties:
      defragmentEvery: {$ref: Duration}
      model: {$ref: Model}
      pruneAfter: {$ref: Duration}
      recall: {type: number}
    type: object
  MessageHit:
    properties:
      at: {type: string}
      id: {type: string}
      role: {enum: [assistant, data, user]}
      score: {type: number}
      seq: {type: number}
      session: {type: string}
      text: {type: string}
    required: [at, id, role, score, seq, session, text]
    type: object
  MessageInput:
    anyOf:
      - properties:
          attachments: {items: {type: string}, type: array}
          from: {type: string}
          id: {type: string}
          metadata: {$ref: JsonObject}
          mode: {enum: [background, followup, interrupt, next, steer]}
          output: {$ref: JsonObject}
          owner: {type: string}
          pin: {type: boolean}
          refine:
            properties: {limit: {type: number}, prompt: {type: string}, threshold: {type: number}}
            required: [prompt]
            type: object
          replyTo: {$ref: replyTo}
          text: {type: string}
        required: [text]
        type: object
      - {type: string}
  MessagesClient:
    properties:
      messages:
        properties:
          create: {calls: [{returns: {}, takes: [{body: {anyOf: []}}, {options: {anyOf: []}}]}], type: function}
        required: [create]
        type: object
    required: [messages]
    type: object
  Model: {anyOf: [{$ref: Provider}, {type: string}]}
  ModelError:
    properties:
      cause: {}
      code: {$ref: ModelErrorCode}
      message: {type: string}
      name: {const: ModelError}
      retryAfter: {anyOf: [{type: number}, {type: undefined}]}
      stack: {type: string}
    required: [code, message, name, retryAfter]
    type: object
  ModelErrorCode:
    enum: [invalid_request, out_of_credit, rate_limited, stream_broken, too_large, unauthorized, unavailable]
  ModelReply:
    properties:
      calls:
        items:
          properties: {arguments: {type: string}, name: {type: string}}
          required: [arguments, name]
          type: object
        type: array
      native: {$ref: JsonObject}
      rateLimits: {properties: {requests: {$ref: requests}, tokens: {$ref: requests}}, type: object}
      reasoning: {type: string}
      stop: {enum: [calls, end, length, refusal]}
      text: {type: string}
      usage: {$ref: usage}
    required: [calls, stop, text, usage]
    type: object
  ModelRequest:
    properties:
      entries:
        items: {anyOf: [{$ref: assistant}, {$ref: data}, {$ref: instruction}, {$ref: results}, {$ref: user}]}
        type: array
      instructions: {type: string}
      model: {type: string}
      output: {$ref: JsonObject}
      settings: {$ref: settings}
      toolChoice: {enum: [auto, none]}
      tools:
        items:
          properties: {description: {type: string}, name: {type: string}, schema: {$ref: JsonObject}}
          required: [description, name, schema]
          type: object
        type: array
    required: [entries, instructions, model, settings, toolChoice, tools]
    type: object
  NodeType:
    enum:
      - blockquote
      - break
      - code
      - delete
      - descriptionDetails
      - descriptionList
      - descriptionTerm
      - emphasis
      - footnoteDefinition
      - footnoteReference
      - heading
      - html
      - image
      - inlineCode
      - inlineHtml
      - inlineMath
      - link
      - list
      - listItem
      - math
      - paragraph
      - root
      - strong
      - subscript
      - superscript
      - table
      - tableCell
      - tableRow
      - text
      - thematicBreak
      - wikiLink
      - yaml
  Outcome:
    properties:
      citations: {items: {$ref: Citation}, type: array}
      error: {$ref: Problem}
      id: {type: string}
      output: {}
      returned: {type: string}
      status: {enum: [answered, failed, interrupted, rejected, withdrawn]}
      text: {type: string}
    required: [id, status, text]
    type: object
  OutputWithFiles:
    properties: {'[FILES]': {items: {$ref: ToolFile}, readOnly: true, type: array}, text: {type: string}}
    required: ['[FILES]', text]
    type: object
  PageOptions: {properties: {after: {type: number}, limit: {type: number}}, type: object}
  Price:
    properties:
      cacheRead: {type: number}
      cacheWrite: {type: number}
      input: {type: number}
      output: {type: number}
    required: [input, output]
    type: object
  Problem:
    properties: {code: {type: string}, message: {type: string}}
    required: [code, message]
    type: object
  Provider:
    properties:
      account: {calls: [{returns: {type: string}, takes: []}], type: function}
      contextWindow:
        calls: [{returns: {of: [{anyOf: [{type: number}, {type: undefined}]}], type: Promise}, takes: []}]
        type: function
      generate:
        calls:
          - returns: {of: [{$ref: ModelReply}], type: Promise}
            takes: [{request: {$ref: ModelRequest}}, {context: {$ref: GenerateContext}}]
        type: function
      id: {type: string}
      render:
        calls:
          - returns: {of: [{}], type: Promise}
            takes: [{request: {$ref: ModelRequest}}, {context: {$ref: RenderContext}}]
        type: function
    required: [generate, id]
    type: object
  ProviderOptions:
    properties:
      apiKey: {type: string}
      baseURL: {type: string}
      body: {$ref: JsonObject}
      client: {$ref: MessagesClient}
      contextWindow: {type: number}
      headers: {$ref: Facts}
      stallTimeout: {$ref: Duration}
    type: object
  ProviderOptions_2:
    properties:
      apiKey: {type: string}
      baseURL: {type: string}
      body: {$ref: JsonObject}
      client: {$ref: ResponsesClient}
      contextWindow: {type: number}
      headers: {$ref: Facts}
      stallTimeout: {$ref: Duration}
    type: object
  RebuiltRequest:
    properties: {hash: {type: string}, matches: {type: boolean}, request: {$ref: ModelRequest}, wire: {}}
    required: [hash, matches, request]
    type: object
  Refusal:
    properties:
      cause: {}
      code: {$ref: RefusalCode}
      message: {type: string}
      name: {const: Refusal}
      problem: {$ref: Problem}
      stack: {type: string}
    required: [code, message, name, problem]
    type: object
  RefusalCode:
    enum:
      - conflict
      - erased
      - forbidden
      - invalid
      - mailbox_full
      - not_found
      - rate_limited
      - too_large
      - unauthorized
      - unknown_agent
      - unknown_attachment
      - unsupported_media
      - wrong_owner
  RenderContext:
    properties:
      cacheKey: {type: string}
      readAttachment:
        calls:
          - returns:
              of: [{of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Uint8Array}]
              type: Promise
            takes: [{attachment: {$ref: attachments}}]
        type: function
    required: [cacheKey, readAttachment]
    type: object
  ResponsesClient:
    properties:
      responses:
        properties:
          create: {calls: [{returns: {}, takes: [{body: {anyOf: []}}, {options: {anyOf: []}}]}], type: function}
        required: [create]
        type: object
    required: [responses]
    type: object
  Root:
    anyOf:
      - calls:
          - returns: {anyOf: [{of: [{type: string}], type: Promise}, {type: string}]}
            takes: [{context: {$ref: SessionContext}}]
        type: function
      - {type: string}
  Sample:
    properties:
      entries:
        items: {anyOf: [{$ref: assistant}, {$ref: data}, {$ref: instruction}, {$ref: results}, {$ref: user}]}
        type: array
      hints: {items: {type: string}, type: array}
      instructions: {type: string}
      maxTokens: {type: number}
      server: {type: string}
      temperature: {type: number}
    required: [entries, hints, instructions, maxTokens, server]
    type: object
  SamplingOptions:
    properties:
      after:
        calls:
          - returns:
              anyOf:
                - {of: [{anyOf: [{type: string}, {type: undefined}]}], type: Promise}
                - {of: [{type: void}], type: Promise}
                - {type: string}
                - {type: undefined}
                - {type: void}
            takes: [{reply: {$ref: ModelReply}}, {sample: {$ref: Sample}}, {context: {$ref: SessionContext}}]
        type: function
      before:
        calls:
          - returns:
              anyOf:
                - {$ref: Sample}
                - {of: [{anyOf: [{$ref: Sample}, {type: undefined}]}], type: Promise}
                - {of: [{type: void}], type: Promise}
                - {type: undefined}
                - {type: void}
            takes: [{sample: {$ref: Sample}}, {context: {$ref: SessionContext}}]
        type: function
      guards:
        items:
          calls:
            - returns:
                anyOf:
                  - {of: [{anyOf: [{type: boolean}, {type: string}]}], type: Promise}
                  - {type: boolean}
                  - {type: string}
              takes: [{sample: {$ref: Sample}}, {context: {$ref: SessionContext}}]
          type: function
        readOnly: true
        type: array
      maxTokens: {type: number}
      models:
        anyOf:
          - calls:
              - returns:
                  anyOf:
                    - {$ref: Provider}
                    - {of: [{anyOf: [{$ref: Provider}, {type: string}, {type: undefined}]}], type: Promise}
                    - {type: string}
                    - {type: undefined}
                takes: [{sample: {$ref: Sample}}, {context: {$ref: SessionContext}}]
            type: function
          - {items: {$ref: Model}, readOnly: true, type: array}
      rateLimit:
        properties: {per: {$ref: Duration}, requests: {type: number}}
        required: [per, requests]
        type: object
    type: object
  SaveEffect: {enum: [once, transactional]}
  Script:
    anyOf:
      - calls:
          - returns:
              anyOf:
                - {of: [{$ref: ScriptedReply}], type: Promise}
                - properties:
                    calls:
                      items: {properties: {input: {$ref: JsonObject}, name: {type: string}}, required: [name], type: object}
                      type: array
                    reasoning: {type: string}
                    text: {type: string}
                  type: object
                - {type: string}
            takes: [{request: {$ref: ModelRequest}}]
        type: function
      - items:
          anyOf:
            - {$ref: ModelError}
            - properties:
                calls:
                  items: {properties: {input: {$ref: JsonObject}, name: {type: string}}, required: [name], type: object}
                  type: array
                reasoning: {type: string}
                text: {type: string}
              type: object
            - {type: string}
        type: array
  ScriptedModelOptions: {properties: {contextWindow: {type: number}, id: {type: string}}, type: object}
  ScriptedReply:
    anyOf:
      - properties:
          calls:
            items: {properties: {input: {$ref: JsonObject}, name: {type: string}}, required: [name], type: object}
            type: array
          reasoning: {type: string}
          text: {type: string}
        type: object
      - {type: string}
  Seq: {brand: true, type: number}
  Session:
    properties:
      ask:
        calls:
          - returns: {of: [{$ref: Outcome}], type: Promise}
            takes:
              - {message: {$ref: MessageInput}}
              - {options?: {properties: {signal: {type: AbortSignal}}, type: object}}
        type: function
      clear:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes: [{options?: {properties: {memory: {type: boolean}}, type: object}}]
        type: function
      close: {calls: [{returns: {of: [{type: void}], type: Promise}, takes: []}], type: function}
      compact: {calls: [{returns: {of: [{type: void}], type: Promise}, takes: []}], type: function}
      configure:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes:
              - changes:
                  properties:
                    agent: {type: string}
                    instructions: {properties: {append: {type: string}, replace: {type: string}}, type: object}
                    metadata: {$ref: JsonObject}
                    title: {type: string}
                  type: object
        type: function
      context:
        calls:
          - returns:
              of:
                - properties:
                    budget: {type: number}
                    layers:
                      items:
                        properties:
                          allowance: {type: number}
                          entries:
                            items:
                              properties:
                                entry: {anyOf: [{$ref: assistant}, {$ref: data}, {$ref: instruction}, {$ref: results}, {$ref: user}]}
                                position: {type: number}
                                tokens: {type: number}
                              required: [entry, position, tokens]
                              type: object
                            type: array
                          name: {enum: [distant, pinned, recent, summaries]}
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
                            properties: {description: {type: string}, name: {type: string}, schema: {$ref: JsonObject}}
                            required: [description, name, schema]
                            type: object
                          type: array
                      required: [instructions, tokens, tools]
                      type: object
                    tokens: {type: number}
                  required: [budget, layers, model, setup, tokens]
                  type: object
              type: Promise
            takes: []
        type: function
      decide:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes:
              - decision:
                  properties:
                    approve: {type: boolean}
                    by: {type: string}
                    call: {type: string}
                    reason: {type: string}
                    repeat: {type: number}
                  required: [approve, call]
                  type: object
        type: function
      describe: {calls: [{returns: {of: [{$ref: SessionDetails}], type: Promise}, takes: []}], type: function}
      erase:
        calls:
          - returns: {of: [{items: {type: string}, type: array}], type: Promise}
            takes: [{options?: {$ref: EraseOptions}}]
        type: function
      events:
        calls:
          - returns: {of: [{items: {$ref: SessionEvent}, type: array}], type: Promise}
            takes: [{options?: {$ref: PageOptions}}]
        type: function
      feedback:
        calls: [{returns: {of: [{type: void}], type: Promise}, takes: [{feedback: {$ref: data_3}}]}]
        type: function
      fork:
        calls:
          - returns: {of: [{$ref: Session}], type: Promise}
            takes:
              - options?:
                  properties:
                    agent: {type: string}
                    history: {enum: [exact, summary]}
                    id: {type: string}
                    message: {type: string}
                  type: object
        type: function
      goals:
        calls: [{returns: {of: [{items: {$ref: Goal}, type: array}], type: Promise}, takes: []}]
        type: function
      id: {type: string}
      import:
        calls:
          - returns: {of: [{type: number}], type: Promise}
            takes:
              - transcript:
                  properties:
                    messages:
                      items:
                        properties: {at: {type: string}, id: {type: string}, role: {enum: [assistant, user]}, text: {type: string}}
                        required: [role, text]
                        type: object
                      type: array
                  required: [messages]
                  type: object
        type: function
      interrupt:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes:
              - options?:
                  properties: {by: {type: string}, message: {type: string}, mode: {enum: [gentle, hard]}}
                  type: object
        type: function
      outcome:
        calls:
          - returns: {of: [{$ref: Outcome}], type: Promise}
            takes: [{id: {type: string}}, {options?: {properties: {signal: {type: AbortSignal}}, type: object}}]
        type: function
      pin:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes: [{id: {type: string}}, {pinned?: {type: boolean}}]
        type: function
      playbooks:
        calls: [{returns: {of: [{items: {$ref: GuideStatus}, type: array}], type: Promise}, takes: []}]
        type: function
      relatives:
        calls:
          - returns: {of: [{items: {$ref: SessionSummary}, type: array}], type: Promise}
            takes: [{relation: {enum: [ancestors, children, descendants, root, siblings]}}]
        type: function
      request:
        calls: [{returns: {of: [{$ref: RebuiltRequest}], type: Promise}, takes: [{seq: {type: number}}]}]
        type: function
      retry:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes:
              - message: {anyOf: [{properties: {id: {type: string}}, required: [id], type: object}, {type: string}]}
        type: function
      send:
        calls: [{returns: {of: [{type: string}], type: Promise}, takes: [{message: {$ref: MessageInput}}]}]
        type: function
      setGoal:
        calls:
          - returns: {of: [{type: string}], type: Promise}
            takes:
              - change:
                  properties:
                    done: {type: boolean}
                    id: {type: string}
                    parent: {type: string}
                    pin: {type: string}
                    text: {type: string}
                  type: object
        type: function
      skills:
        calls: [{returns: {of: [{items: {$ref: GuideStatus}, type: array}], type: Promise}, takes: []}]
        type: function
      stream:
        calls:
          - returns: {of: [{$ref: StreamItem}, {}, {}], type: AsyncIterable}
            takes: [{options?: {$ref: StreamOptions}}]
        type: function
      switchPlaybook:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes: [{name: {type: string}}, {mode: {enum: [auto, off, on]}}]
        type: function
      switchSkill:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes: [{name: {type: string}}, {mode: {enum: [auto, off, on]}}]
        type: function
      transcript:
        calls:
          - returns:
              of:
                - properties:
                    messages:
                      items:
                        properties: {at: {type: string}, id: {type: string}, role: {enum: [assistant, user]}, text: {type: string}}
                        required: [role, text]
                        type: object
                      type: array
                  required: [messages]
                  type: object
              type: Promise
            takes: []
        type: function
      upload:
        calls: [{returns: {of: [{$ref: attachments}], type: Promise}, takes: [{options: {$ref: ToolFile}}]}]
        type: function
      withdraw:
        calls:
          - returns: {of: [{type: void}], type: Promise}
            takes: [{which: {properties: {all: {const: true}, id: {type: string}}, type: object}}]
        type: function
    required:
      - ask
      - clear
      - close
      - compact
      - configure
      - context
      - decide
      - describe
      - erase
      - events
      - feedback
      - fork
      - goals
      - id
      - import
      - interrupt
      - outcome
      - pin
      - playbooks
      - relatives
      - request
      - retry
      - send
      - setGoal
      - skills
      - stream
      - switchPlaybook
      - switchSkill
      - transcript
      - upload
      - withdraw
    type: object
  SessionContext:
    properties:
      agent: {type: string}
      caller: {$ref: JsonObject}
      metadata: {$ref: JsonObject}
      owner: {type: string}
      session: {type: string}
    required: [agent, caller, metadata, owner, session]
    type: object
  SessionDetails:
    properties:
      agent: {type: string}
      approvals: {items: {$ref: approvals}, type: array}
      children: {items: {$ref: SessionSummary}, type: array}
      closed: {type: boolean}
      cost: {type: number}
      createdAt: {type: string}
      evictedThrough: {type: number}
      forkOf: {type: string}
      id: {type: string}
      metadata: {$ref: JsonObject}
      outage: {$ref: outage}
      owner: {type: string}
      parent: {type: string}
      pending: {type: number}
      seq: {type: number}
      state: {enum: [awaiting_approval, executing, idle, thinking]}
      title: {type: string}
      tree: {properties: {cost: {type: number}, usage: {$ref: usage}}, required: [cost, usage], type: object}
      updatedAt: {type: string}
      usage: {$ref: usage}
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
  SessionEvent:
    anyOf:
      - {$ref: agent.configured}
      - {$ref: approval.decided}
      - {$ref: approval.requested}
      - {$ref: child.messaged}
      - {$ref: child.replied}
      - {$ref: child.started}
      - {$ref: child.updated}
      - {$ref: compaction.failed}
      - {$ref: compaction.finished}
      - {$ref: compaction.requested}
      - {$ref: compaction.started}
      - {$ref: context.cleared}
      - {$ref: context.compacted}
      - {$ref: context.injected}
      - {$ref: context.pinned}
      - {$ref: context.unpinned}
      - {$ref: epoch.started}
      - {$ref: feedback.given}
      - {$ref: goal.changed}
      - {$ref: guide.switched}
      - {$ref: guides.listed}
      - {$ref: hook.failed}
      - {$ref: hooks.ran}
      - {$ref: interrupt.requested}
      - {$ref: memory.distilled}
      - {$ref: memory.failed}
      - {$ref: message.delivered}
      - {$ref: message.imported}
      - {$ref: message.queued}
      - {$ref: message.repeated}
      - {$ref: message.retried}
      - {$ref: message.settled}
      - {$ref: model.consulted}
      - {$ref: model.failed}
      - {$ref: model.replied}
      - {$ref: model.switched}
      - {$ref: model.waiting}
      - {$ref: refinement.iterated}
      - {$ref: session.closed}
      - {$ref: session.configured}
      - {$ref: session.created}
      - {$ref: session.curated}
      - {$ref: session.erased}
      - {$ref: session.moved}
      - {$ref: session.opened}
      - {$ref: session.refused}
      - {$ref: session.rested}
      - {$ref: signal.rejected}
      - {$ref: signal.taken}
      - {$ref: tool.finished}
      - {$ref: tool.started}
      - {$ref: turn.ended}
  SessionSummary:
    properties:
      agent: {type: string}
      closed: {type: boolean}
      cost: {type: number}
      createdAt: {type: string}
      evictedThrough: {type: number}
      forkOf: {type: string}
      id: {type: string}
      metadata: {$ref: JsonObject}
      outage: {$ref: outage}
      owner: {type: string}
      parent: {type: string}
      pending: {type: number}
      seq: {type: number}
      state: {enum: [awaiting_approval, executing, idle, thinking]}
      title: {type: string}
      updatedAt: {type: string}
      usage: {$ref: usage}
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
  SideRequest:
    properties:
      entries:
        items: {anyOf: [{$ref: assistant}, {$ref: data}, {$ref: instruction}, {$ref: results}, {$ref: user}]}
        type: array
      instructions: {type: string}
      model: {$ref: Model}
      output: {$ref: JsonObject}
      settings: {$ref: settings}
    required: [entries]
    type: object
  Skill:
    properties:
      description: {type: string}
      files:
        properties: {folder: {type: string}, names: {items: {type: string}, type: array}}
        required: [folder, names]
        type: object
      instructions: {type: string}
      manual: {type: boolean}
      name: {type: string}
      subAgent: {properties: {tools: {items: {type: string}, type: array}}, required: [tools], type: object}
    required: [description, instructions, name]
    type: object
  SourceRange:
    properties: {end: {type: number}, endLine: {type: number}, start: {type: number}, startLine: {type: number}}
    required: [end, endLine, start, startLine]
    type: object
  Spending: {properties: {cost: {type: number}, tokens: {type: number}}, type: object}
  StartContext:
    properties:
      databaseUrl: {type: string}
      log:
        properties: {debug: {type: LogFn}, error: {type: LogFn}, info: {type: LogFn}, warn: {type: LogFn}}
        required: [debug, error, info, warn]
        type: object
      signal: {type: AbortSignal}
    required: [databaseUrl, log, signal]
    type: object
  Statistics:
    properties:
      chars: {type: number}
      codeBlocks: {type: number}
      footnotes: {type: number}
      headings: {type: number}
      images: {type: number}
      links: {type: number}
      paragraphs: {type: number}
      tables: {type: number}
      words: {type: number}
    required: [chars, codeBlocks, footnotes, headings, images, links, paragraphs, tables, words]
    type: object
  StreamItem:
    anyOf:
      - {$ref: agent.configured}
      - {$ref: approval.decided}
      - {$ref: approval.requested}
      - {$ref: child.messaged}
      - {$ref: child.replied}
      - {$ref: child.started}
      - {$ref: child.updated}
      - {$ref: compaction.failed}
      - {$ref: compaction.finished}
      - {$ref: compaction.requested}
      - {$ref: compaction.started}
      - {$ref: context.cleared}
      - {$ref: context.compacted}
      - {$ref: context.injected}
      - {$ref: context.pinned}
      - {$ref: context.unpinned}
      - {$ref: delta}
      - {$ref: epoch.started}
      - {$ref: feedback.given}
      - {$ref: goal.changed}
      - {$ref: guide.switched}
      - {$ref: guides.listed}
      - {$ref: hook.failed}
      - {$ref: hooks.ran}
      - {$ref: interrupt.requested}
      - {$ref: memory.distilled}
      - {$ref: memory.failed}
      - {$ref: message.delivered}
      - {$ref: message.imported}
      - {$ref: message.queued}
      - {$ref: message.repeated}
      - {$ref: message.retried}
      - {$ref: message.settled}
      - {$ref: model.consulted}
      - {$ref: model.failed}
      - {$ref: model.replied}
      - {$ref: model.switched}
      - {$ref: model.waiting}
      - {$ref: progress_2}
      - {$ref: refinement.iterated}
      - {$ref: reset}
      - {$ref: session.closed}
      - {$ref: session.configured}
      - {$ref: session.created}
      - {$ref: session.curated}
      - {$ref: session.erased}
      - {$ref: session.moved}
      - {$ref: session.opened}
      - {$ref: session.refused}
      - {$ref: session.rested}
      - {$ref: signal.rejected}
      - {$ref: signal.taken}
      - {$ref: tool.finished}
      - {$ref: tool.started}
      - {$ref: turn.ended}
  StreamOptions: {properties: {after: {type: number}, signal: {type: AbortSignal}}, type: object}
  TableOfContents:
    properties:
      headings:
        items:
          properties: {depth: {type: number}, id: {type: string}, range: {$ref: SourceRange}, text: {type: string}}
          required: [depth, id, text]
          type: object
        type: array
      list: {$ref: list}
    required: [headings, list]
    type: object
  TemporalSettings:
    properties:
      address: {type: string}
      apiKey: {anyOf: [{calls: [{returns: {type: string}, takes: []}], type: function}, {type: string}]}
      codec: {type: PayloadCodec}
      metadata:
        additionalProperties:
          anyOf: [{of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Buffer}, {type: string}]
        type: object
      namespace: {type: string}
      tls: {anyOf: [{type: TLSConfig}, {type: boolean}, {type: 'null'}]}
    type: object
  TestStack:
    properties:
      client: {$ref: Client}
      databaseUrl: {type: string}
      env: {$ref: Facts}
      stop: {calls: [{returns: {of: [{type: void}], type: Promise}, takes: []}], type: function}
      temporal:
        properties: {address: {type: string}, namespace: {type: string}}
        required: [address, namespace]
        type: object
    required: [client, databaseUrl, env, stop, temporal]
    type: object
  Tool:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes: [{...args: {prefixItems: [{}, {$ref: SessionContext}], type: array}}]
            type: function
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      description: {type: string}
      effect: {$ref: Effect}
      input: {of: [{}, {}, {of: [{}, {}], type: $ZodTypeInternals}], type: ZodType}
      jsonSchema: {$ref: JsonObject}
      name: {type: string}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      run:
        calls:
          - returns: {}
            takes: [{input: {}}, {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}]
        type: function
      taskQueue: {type: string}
      timeout: {$ref: Duration}
    required: [description, effect, input, jsonSchema, name, run]
    type: object
  ToolContext:
    properties:
      agent: {type: string}
      approval: {properties: {by: {type: string}}, type: object}
      call: {type: string}
      caller: {$ref: JsonObject}
      generate:
        calls: [{returns: {of: [{$ref: ModelReply}], type: Promise}, takes: [{request: {$ref: SideRequest}}]}]
        type: function
      idempotencyKey: {type: string}
      metadata: {$ref: JsonObject}
      owner: {type: string}
      progress: {calls: [{returns: {type: void}, takes: [{text: {type: string}}]}], type: function}
      session: {type: string}
      signal: {type: AbortSignal}
    required: [agent, call, caller, generate, idempotencyKey, metadata, owner, progress, session, signal]
    type: object
  ToolDefinition:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes: [{...args: {prefixItems: [{}, {$ref: SessionContext}], type: array}}]
            type: function
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      description: {type: string}
      effect: {$ref: Effect}
      input: {of: [{}, {}, {of: [{}, {}], type: $ZodTypeInternals}], type: ZodType}
      jsonSchema: {$ref: JsonObject}
      name: {type: string}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      run:
        calls:
          - returns: {}
            takes: [{input: {}}, {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}]
        type: function
      taskQueue: {type: string}
      timeout: {$ref: Duration}
    required: [description, input, name, run]
    type: object
  ToolError:
    properties: {cause: {}, message: {type: string}, name: {const: ToolError}, stack: {type: string}}
    required: [message, name]
    type: object
  ToolFile:
    properties:
      data: {of: [{anyOf: [{type: ArrayBuffer}, {type: SharedArrayBuffer}]}], type: Uint8Array}
      mediaType: {type: string}
      name: {type: string}
    required: [data, mediaType]
    type: object
  Tool_2:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - {properties: {expression: {type: string}}, required: [expression], type: object}
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      description: {type: string}
      effect: {$ref: Effect}
      input:
        of:
          - {properties: {expression: {type: string}}, required: [expression], type: object}
          - {}
          - of: [{properties: {expression: {type: string}}, required: [expression], type: object}, {}]
            type: $ZodTypeInternals
        type: ZodType
      jsonSchema: {$ref: JsonObject}
      name: {type: string}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      run:
        calls:
          - returns: {}
            takes:
              - {input: {properties: {expression: {type: string}}, required: [expression], type: object}}
              - {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}
        type: function
      taskQueue: {type: string}
      timeout: {$ref: Duration}
    required: [description, effect, input, jsonSchema, name, run]
    type: object
  Tool_3:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems:
                        - {properties: {thought: {type: string}}, required: [thought], type: object}
                        - {$ref: SessionContext}
                      type: array
            type: function
          - {type: boolean}
      approvalTimeout: {$ref: Duration}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      description: {type: string}
      effect: {$ref: Effect}
      input:
        of:
          - {properties: {thought: {type: string}}, required: [thought], type: object}
          - {}
          - of: [{properties: {thought: {type: string}}, required: [thought], type: object}, {}]
            type: $ZodTypeInternals
        type: ZodType
      jsonSchema: {$ref: JsonObject}
      name: {type: string}
      output:
        properties: {keep: {enum: [head, tail]}, maxBytes: {type: number}, maxLines: {type: number}}
        type: object
      run:
        calls:
          - returns: {}
            takes:
              - {input: {properties: {thought: {type: string}}, required: [thought], type: object}}
              - {context: {anyOf: [{$ref: ToolContext}, {$ref: TransactionContext}]}}
        type: function
      taskQueue: {type: string}
      timeout: {$ref: Duration}
    required: [description, effect, input, jsonSchema, name, run]
    type: object
  Toolset:
    properties:
      close:
        calls: [{returns: {anyOf: [{of: [{type: void}], type: Promise}, {type: void}]}, takes: []}]
        type: function
      name: {type: string}
      tools:
        calls:
          - returns:
              anyOf:
                - {items: {$ref: Tool}, readOnly: true, type: array}
                - {of: [{items: {$ref: Tool}, readOnly: true, type: array}], type: Promise}
            takes: [{context: {$ref: SessionContext}}]
        type: function
    required: [name, tools]
    type: object
  TransactionContext:
    properties:
      agent: {type: string}
      approval: {properties: {by: {type: string}}, type: object}
      call: {type: string}
      caller: {$ref: JsonObject}
      generate:
        calls: [{returns: {of: [{$ref: ModelReply}], type: Promise}, takes: [{request: {$ref: SideRequest}}]}]
        type: function
      idempotencyKey: {type: string}
      metadata: {$ref: JsonObject}
      owner: {type: string}
      progress: {calls: [{returns: {type: void}, takes: [{text: {type: string}}]}], type: function}
      session: {type: string}
      signal: {type: AbortSignal}
      tx: {of: [{type: object}], type: Transaction}
    required: [agent, call, caller, generate, idempotencyKey, metadata, owner, progress, session, signal, tx]
    type: object
  TruncateOptions:
    properties:
      at: {enum: [block, word]}
      chars: {type: number}
      marker: {type: string}
      words: {type: number}
    type: object
  UrlPolicy:
    properties:
      hosts: {anyOf: [{enum: [any]}, {items: {type: string}, readOnly: true, type: array}]}
      schemes: {anyOf: [{enum: [any]}, {items: {type: string}, readOnly: true, type: array}]}
    type: object
  WebFetchOptions:
    properties:
      allow: {items: {type: string}, readOnly: true, type: array}
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems: [{properties: {url: {type: string}}, required: [url], type: object}, {$ref: SessionContext}]
                      type: array
            type: function
          - {type: boolean}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      maxBytes: {type: number}
      taskQueue: {type: string}
      timeout: {$ref: Duration}
      userAgent: {type: string}
    type: object
  WebSearchOptions:
    properties:
      approval:
        anyOf:
          - calls:
              - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
                takes:
                  - ...args:
                      prefixItems: [{properties: {query: {type: string}}, required: [query], type: object}, {$ref: SessionContext}]
                      type: array
            type: function
          - {type: boolean}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      endpoint: {type: string}
      headers: {$ref: Facts}
      taskQueue: {type: string}
      timeout: {$ref: Duration}
    required: [endpoint]
    type: object
  WorkspaceOptions:
    properties:
      approvalTimeout: {$ref: Duration}
      approveOverwrite: {type: boolean}
      available:
        calls:
          - returns: {anyOf: [{of: [{type: boolean}], type: Promise}, {type: boolean}]}
            takes: [{...args: {prefixItems: [{$ref: SessionContext}], type: array}}]
        type: function
      bash: {anyOf: [{$ref: BashOptions}, {enum: [false]}]}
      readOnly: {type: boolean}
      root: {$ref: Root}
      taskQueue: {type: string}
    required: [root]
    type: object
  agent.configured:
    properties:
      at: {type: string}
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
          output: {$ref: JsonObject}
          settings: {$ref: settings}
          tools:
            items:
              properties: {description: {type: string}, name: {type: string}, schema: {$ref: JsonObject}}
              required: [description, name, schema]
              type: object
            type: array
          version: {type: string}
        required: [agent, budget, hash, instructions, model, settings, tools]
        type: object
      seq: {$ref: Seq}
      type: {const: agent.configured}
    required: [at, data, seq, type]
    type: object
  anthropic:
    properties:
      account: {calls: [{returns: {type: string}, takes: []}], type: function}
      contextWindow:
        calls: [{returns: {of: [{anyOf: [{type: number}, {type: undefined}]}], type: Promise}, takes: []}]
        type: function
      generate:
        calls:
          - returns: {of: [{$ref: ModelReply}], type: Promise}
            takes: [{request: {$ref: ModelRequest}}, {context: {$ref: GenerateContext}}]
        type: function
      id: {type: string}
      render:
        calls:
          - returns: {of: [{}], type: Promise}
            takes: [{request: {$ref: ModelRequest}}, {context: {$ref: RenderContext}}]
        type: function
    required: [account, contextWindow, generate, id, render]
    type: object
  approval.decided:
    properties:
      at: {type: string}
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
      seq: {$ref: Seq}
      type: {const: approval.decided}
    required: [at, data, seq, type]
    type: object
  approval.requested:
    properties:
      at: {type: string}
      data: {$ref: approvals}
      seq: {$ref: Seq}
      type: {const: approval.requested}
    required: [at, data, seq, type]
    type: object
  approvals:
    properties:
      call: {type: string}
      deadline: {type: string}
      input: {$ref: JsonObject}
      name: {type: string}
      repeat: {type: number}
      session: {type: string}
    required: [call, input, name]
    type: object
  assistant:
    properties:
      calls:
        items:
          properties: {id: {type: string}, input: {$ref: JsonObject}, name: {type: string}}
          required: [id, input, name]
          type: object
        type: array
      native: {$ref: JsonObject}
      role: {const: assistant}
      text: {type: string}
    required: [calls, role, text]
    type: object
  attachments:
    properties: {bytes: {type: number}, id: {type: string}, mediaType: {type: string}, name: {type: string}}
    required: [bytes, id, mediaType]
    type: object
  blockquote:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: blockquote}
    required: [children, type]
    type: object
  blockquote_2:
    anyOf:
      - {$ref: blockquote}
      - {$ref: break}
      - {$ref: code}
      - {$ref: delete}
      - {$ref: descriptionDetails}
      - {$ref: descriptionList}
      - {$ref: descriptionTerm}
      - {$ref: emphasis}
      - {$ref: footnoteDefinition}
      - {$ref: footnoteReference}
      - {$ref: heading}
      - {$ref: html}
      - {$ref: image}
      - {$ref: inlineCode}
      - {$ref: inlineHtml}
      - {$ref: inlineMath}
      - {$ref: link}
      - {$ref: list}
      - {$ref: listItem}
      - {$ref: math}
      - {$ref: paragraph}
      - {$ref: root}
      - {$ref: strong}
      - {$ref: subscript}
      - {$ref: superscript}
      - {$ref: table}
      - {$ref: tableCell}
      - {$ref: tableRow}
      - {$ref: text}
      - {$ref: thematicBreak}
      - {$ref: wikiLink}
      - {$ref: yaml}
      - {items: {$ref: MarkdownNode}, type: array}
      - {type: 'null'}
      - {type: void}
  break: {properties: {range: {$ref: SourceRange}, type: {const: break}}, required: [type], type: object}
  child.messaged:
    properties: {at: {type: string}, data: {$ref: data_2}, seq: {$ref: Seq}, type: {const: child.messaged}}
    required: [at, data, seq, type]
    type: object
  child.replied:
    properties:
      at: {type: string}
      data:
        properties:
          message: {type: string}
          session: {type: string}
          status: {enum: [answered, failed, interrupted, rejected, withdrawn]}
        required: [message, session, status]
        type: object
      seq: {$ref: Seq}
      type: {const: child.replied}
    required: [at, data, seq, type]
    type: object
  child.started:
    properties: {at: {type: string}, data: {$ref: data_2}, seq: {$ref: Seq}, type: {const: child.started}}
    required: [at, data, seq, type]
    type: object
  child.updated:
    properties:
      at: {type: string}
      data:
        properties: {session: {type: string}, state: {enum: [awaiting_approval, executing, idle, thinking]}}
        required: [session, state]
        type: object
      seq: {$ref: Seq}
      type: {const: child.updated}
    required: [at, data, seq, type]
    type: object
  code:
    properties:
      lang: {type: string}
      meta: {type: string}
      range: {$ref: SourceRange}
      type: {const: code}
      value: {type: string}
    required: [type, value]
    type: object
  compaction.failed:
    properties:
      at: {type: string}
      data: {properties: {error: {$ref: Problem}}, required: [error], type: object}
      seq: {$ref: Seq}
      type: {const: compaction.failed}
    required: [at, data, seq, type]
    type: object
  compaction.finished:
    properties:
      at: {type: string}
      data: {additionalProperties: {anyOf: []}, type: object}
      seq: {$ref: Seq}
      type: {const: compaction.finished}
    required: [at, data, seq, type]
    type: object
  compaction.requested:
    properties:
      at: {type: string}
      data:
        properties:
          blocking: {type: boolean}
          keep: {type: number}
          reason: {enum: [asked, budget, fork, idle, overflow, pressure]}
          through: {$ref: Seq}
        required: [blocking, keep, reason]
        type: object
      seq: {$ref: Seq}
      type: {const: compaction.requested}
    required: [at, data, seq, type]
    type: object
  compaction.started:
    properties:
      at: {type: string}
      data:
        properties: {reason: {enum: [asked, budget, fork, idle, overflow, pressure]}}
        required: [reason]
        type: object
      seq: {$ref: Seq}
      type: {const: compaction.started}
    required: [at, data, seq, type]
    type: object
  context.cleared:
    properties:
      at: {type: string}
      data: {properties: {memory: {type: boolean}}, type: object}
      seq: {$ref: Seq}
      type: {const: context.cleared}
    required: [at, data, seq, type]
    type: object
  context.compacted:
    properties:
      at: {type: string}
      data:
        properties:
          excerpted: {type: boolean}
          horizon:
            properties:
              summaries:
                items:
                  properties: {level: {enum: [1, 2]}, position: {$ref: Seq}}
                  required: [level, position]
                  type: object
                type: array
              through: {$ref: Seq}
            required: [summaries, through]
            type: object
          level: {enum: [1, 2]}
          text: {type: string}
          throughSeq: {type: number}
        required: [horizon, level, text, throughSeq]
        type: object
      seq: {$ref: Seq}
      type: {const: context.compacted}
    required: [at, data, seq, type]
    type: object
  context.injected:
    properties:
      at: {type: string}
      data:
        properties:
          as: {enum: [data, instruction]}
          for: {type: string}
          from: {type: string}
          refs: {items: {type: string}, type: array}
          text: {type: string}
        required: [as, from, text]
        type: object
      seq: {$ref: Seq}
      type: {const: context.injected}
    required: [at, data, seq, type]
    type: object
  context.pinned:
    properties:
      at: {type: string}
      data:
        properties: {holder: {type: string}, id: {type: string}, position: {$ref: Seq}}
        required: [holder, id, position]
        type: object
      seq: {$ref: Seq}
      type: {const: context.pinned}
    required: [at, data, seq, type]
    type: object
  context.unpinned:
    properties:
      at: {type: string}
      data: {properties: {holder: {type: string}}, required: [holder], type: object}
      seq: {$ref: Seq}
      type: {const: context.unpinned}
    required: [at, data, seq, type]
    type: object
  data:
    properties:
      attachments: {items: {$ref: attachments}, type: array}
      from: {type: string}
      id: {type: string}
      role: {const: data}
      text: {type: string}
    required: [from, id, role, text]
    type: object
  data_2:
    properties:
      agent: {type: string}
      background: {type: boolean}
      call: {type: string}
      message: {type: string}
      nickname: {type: string}
      session: {type: string}
    required: [agent, background, call, message, nickname, session]
    type: object
  data_3:
    properties:
      by: {type: string}
      comment: {type: string}
      message: {type: string}
      rating: {enum: [down, up]}
    required: [message, rating]
    type: object
  data_4:
    properties:
      attachments: {items: {$ref: attachments}, type: array}
      child: {type: string}
      from: {type: string}
      id: {type: string}
      metadata: {$ref: JsonObject}
      mode: {enum: [background, followup, interrupt, next, steer]}
      output: {$ref: JsonObject}
      pin: {type: boolean}
      refine: {$ref: refine}
      resumes: {type: number}
      retried: {type: boolean}
      text: {type: string}
    required: [id, mode, text]
    type: object
  delete:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: delete}
    required: [children, type]
    type: object
  delta:
    properties:
      data:
        properties:
          after: {type: number}
          attempt: {type: number}
          kind: {enum: [reasoning, text]}
          text: {type: string}
        required: [after, attempt, kind, text]
        type: object
      type: {const: delta}
    required: [data, type]
    type: object
  descriptionDetails:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: descriptionDetails}
    required: [children, type]
    type: object
  descriptionList:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      spread: {type: boolean}
      type: {const: descriptionList}
    required: [children, spread, type]
    type: object
  descriptionTerm:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: descriptionTerm}
    required: [children, type]
    type: object
  emphasis:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: emphasis}
    required: [children, type]
    type: object
  epoch.started:
    properties:
      at: {type: string}
      data:
        properties:
          builder: {type: number}
          cap: {type: number}
          filesFrom: {$ref: Seq}
          pins: {items: {$ref: Seq}, type: array}
          reason: {enum: [budget, compaction, overflow, repair, setup, start]}
          setup: {$ref: Seq}
          staleBefore: {$ref: Seq}
          summaries:
            items:
              properties: {level: {enum: [1, 2]}, position: {$ref: Seq}}
              required: [level, position]
              type: object
            type: array
          summaryCaps: {properties: {'1': {type: number}, '2': {type: number}}, required: ['1', '2'], type: object}
          through: {$ref: Seq}
        required: [builder, pins, reason, setup, staleBefore, summaries, through]
        type: object
      seq: {$ref: Seq}
      type: {const: epoch.started}
    required: [at, data, seq, type]
    type: object
  feedback.given:
    properties: {at: {type: string}, data: {$ref: data_3}, seq: {$ref: Seq}, type: {const: feedback.given}}
    required: [at, data, seq, type]
    type: object
  footnoteDefinition:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      identifier: {type: string}
      range: {$ref: SourceRange}
      type: {const: footnoteDefinition}
    required: [children, identifier, type]
    type: object
  footnoteReference:
    properties: {identifier: {type: string}, range: {$ref: SourceRange}, type: {const: footnoteReference}}
    required: [identifier, type]
    type: object
  goal.changed:
    properties: {at: {type: string}, data: {$ref: Goal}, seq: {$ref: Seq}, type: {const: goal.changed}}
    required: [at, data, seq, type]
    type: object
  guide.switched:
    properties:
      at: {type: string}
      data:
        properties: {kind: {enum: [playbook, skill]}, mode: {enum: [auto, loaded, off, on]}, name: {type: string}}
        required: [kind, mode, name]
        type: object
      seq: {$ref: Seq}
      type: {const: guide.switched}
    required: [at, data, seq, type]
    type: object
  guides.listed:
    properties:
      at: {type: string}
      data:
        properties:
          guides:
            items:
              properties: {description: {type: string}, kind: {enum: [playbook, skill]}, name: {type: string}}
              required: [description, kind, name]
              type: object
            type: array
          hash: {type: string}
        required: [guides, hash]
        type: object
      seq: {$ref: Seq}
      type: {const: guides.listed}
    required: [at, data, seq, type]
    type: object
  heading:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      depth: {type: number}
      id: {type: string}
      range: {$ref: SourceRange}
      type: {const: heading}
    required: [children, depth, type]
    type: object
  hook.failed:
    properties:
      at: {type: string}
      data:
        properties: {error: {$ref: Problem}, hook: {type: string}}
        required: [error, hook]
        type: object
      seq: {$ref: Seq}
      type: {const: hook.failed}
    required: [at, data, seq, type]
    type: object
  hooks.ran:
    properties:
      at: {type: string}
      data: {additionalProperties: {anyOf: []}, type: object}
      seq: {$ref: Seq}
      type: {const: hooks.ran}
    required: [at, data, seq, type]
    type: object
  html:
    properties: {range: {$ref: SourceRange}, type: {const: html}, value: {type: string}}
    required: [type, value]
    type: object
  image:
    properties:
      alt: {type: string}
      range: {$ref: SourceRange}
      title: {type: string}
      type: {const: image}
      url: {type: string}
    required: [alt, type, url]
    type: object
  inlineCode:
    properties: {range: {$ref: SourceRange}, type: {const: inlineCode}, value: {type: string}}
    required: [type, value]
    type: object
  inlineHtml:
    properties: {range: {$ref: SourceRange}, type: {const: inlineHtml}, value: {type: string}}
    required: [type, value]
    type: object
  inlineMath:
    properties: {range: {$ref: SourceRange}, type: {const: inlineMath}, value: {type: string}}
    required: [type, value]
    type: object
  input:
    anyOf:
      - {$ref: blockquote}
      - {$ref: break}
      - {$ref: code}
      - {$ref: delete}
      - {$ref: descriptionDetails}
      - {$ref: descriptionList}
      - {$ref: descriptionTerm}
      - {$ref: emphasis}
      - {$ref: footnoteDefinition}
      - {$ref: footnoteReference}
      - {$ref: heading}
      - {$ref: html}
      - {$ref: image}
      - {$ref: inlineCode}
      - {$ref: inlineHtml}
      - {$ref: inlineMath}
      - {$ref: link}
      - {$ref: list}
      - {$ref: listItem}
      - {$ref: math}
      - {$ref: paragraph}
      - {$ref: root}
      - {$ref: strong}
      - {$ref: subscript}
      - {$ref: superscript}
      - {$ref: table}
      - {$ref: tableCell}
      - {$ref: tableRow}
      - {$ref: text}
      - {$ref: thematicBreak}
      - {$ref: wikiLink}
      - {$ref: yaml}
      - {type: string}
  instruction:
    properties: {from: {type: string}, role: {const: instruction}, text: {type: string}}
    required: [from, role, text]
    type: object
  interrupt.requested:
    properties:
      at: {type: string}
      data:
        properties:
          by: {type: string}
          descendants: {items: {type: string}, type: array}
          mode: {enum: [gentle, hard]}
        required: [mode]
        type: object
      seq: {$ref: Seq}
      type: {const: interrupt.requested}
    required: [at, data, seq, type]
    type: object
  link:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      title: {type: string}
      type: {const: link}
      url: {type: string}
    required: [children, type, url]
    type: object
  list:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      ordered: {type: boolean}
      range: {$ref: SourceRange}
      spread: {type: boolean}
      start: {type: number}
      type: {const: list}
    required: [children, ordered, spread, type]
    type: object
  listItem:
    properties:
      checked: {type: boolean}
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: listItem}
    required: [children, type]
    type: object
  math:
    properties: {range: {$ref: SourceRange}, type: {const: math}, value: {type: string}}
    required: [type, value]
    type: object
  memory.distilled:
    properties:
      at: {type: string}
      data:
        properties: {cards: {type: number}, throughSeq: {type: number}}
        required: [cards, throughSeq]
        type: object
      seq: {$ref: Seq}
      type: {const: memory.distilled}
    required: [at, data, seq, type]
    type: object
  memory.failed:
    properties:
      at: {type: string}
      data: {properties: {error: {$ref: Problem}}, required: [error], type: object}
      seq: {$ref: Seq}
      type: {const: memory.failed}
    required: [at, data, seq, type]
    type: object
  message.delivered:
    properties: {at: {type: string}, data: {$ref: data_4}, seq: {$ref: Seq}, type: {const: message.delivered}}
    required: [at, data, seq, type]
    type: object
  message.imported:
    properties:
      at: {type: string}
      data:
        properties: {at: {type: string}, id: {type: string}, role: {enum: [assistant, user]}, text: {type: string}}
        required: [id, role, text]
        type: object
      seq: {$ref: Seq}
      type: {const: message.imported}
    required: [at, data, seq, type]
    type: object
  message.queued:
    properties:
      at: {type: string}
      data:
        properties:
          attachments: {items: {$ref: attachments}, type: array}
          child: {type: string}
          from: {type: string}
          id: {type: string}
          metadata: {$ref: JsonObject}
          mode: {enum: [background, followup, interrupt, next, steer]}
          output: {$ref: JsonObject}
          pin: {type: boolean}
          refine: {$ref: refine}
          replyTo: {$ref: replyTo}
          resumes: {type: number}
          retried: {type: boolean}
          text: {type: string}
        required: [id, mode, text]
        type: object
      seq: {$ref: Seq}
      type: {const: message.queued}
    required: [at, data, seq, type]
    type: object
  message.repeated:
    properties:
      at: {type: string}
      data:
        properties: {id: {type: string}, replyTo: {$ref: replyTo}, settled: {type: number}}
        required: [id, replyTo]
        type: object
      seq: {$ref: Seq}
      type: {const: message.repeated}
    required: [at, data, seq, type]
    type: object
  message.retried:
    properties: {at: {type: string}, data: {$ref: data_4}, seq: {$ref: Seq}, type: {const: message.retried}}
    required: [at, data, seq, type]
    type: object
  message.settled:
    properties:
      at: {type: string}
      data:
        properties:
          citations: {items: {$ref: Citation}, type: array}
          error: {$ref: Problem}
          id: {type: string}
          output: {}
          replyTo: {items: {$ref: replyTo}, type: array}
          returned: {type: string}
          status: {enum: [answered, failed, interrupted, rejected, withdrawn]}
          text: {type: string}
          undelivered: {enum: [background, followup, interrupt, next, steer]}
        required: [id, status, text]
        type: object
      seq: {$ref: Seq}
      type: {const: message.settled}
    required: [at, data, seq, type]
    type: object
  model.consulted:
    properties:
      at: {type: string}
      data:
        properties: {cost: {type: number}, model: {type: string}, purpose: {type: string}, usage: {$ref: usage}}
        required: [model, purpose, usage]
        type: object
      seq: {$ref: Seq}
      type: {const: model.consulted}
    required: [at, data, seq, type]
    type: object
  model.failed:
    properties:
      at: {type: string}
      data:
        properties:
          error: {$ref: Problem}
          estimate: {type: number}
          model: {type: string}
          next: {enum: [fallback, repair, retry, shrink, stop]}
          notBefore: {type: string}
          retryIn: {type: number}
          ruledOut: {type: boolean}
          until: {type: string}
        required: [error, estimate, model, next]
        type: object
      seq: {$ref: Seq}
      type: {const: model.failed}
    required: [at, data, seq, type]
    type: object
  model.replied:
    properties:
      at: {type: string}
      data:
        properties:
          calls:
            items:
              properties: {id: {type: string}, input: {$ref: JsonObject}, name: {type: string}, taskQueue: {type: string}}
              required: [id, input, name]
              type: object
            type: array
          cost: {type: number}
          estimate: {type: number}
          model: {type: string}
          native: {$ref: JsonObject}
          rateLimits: {properties: {requests: {$ref: requests}, tokens: {$ref: requests}}, type: object}
          reasoning: {type: string}
          requestHash: {type: string}
          stop: {enum: [calls, end, length, refusal]}
          text: {type: string}
          usage: {$ref: usage}
        required: [calls, estimate, model, requestHash, stop, text, usage]
        type: object
      seq: {$ref: Seq}
      type: {const: model.replied}
    required: [at, data, seq, type]
    type: object
  model.switched:
    properties:
      at: {type: string}
      data:
        properties: {fallback: {type: number}, model: {type: string}}
        required: [fallback, model]
        type: object
      seq: {$ref: Seq}
      type: {const: model.switched}
    required: [at, data, seq, type]
    type: object
  model.waiting:
    properties:
      at: {type: string}
      data:
        properties: {error: {$ref: Problem}, model: {type: string}, purpose: {const: summary}, until: {type: string}}
        required: [error, model, until]
        type: object
      seq: {$ref: Seq}
      type: {const: model.waiting}
    required: [at, data, seq, type]
    type: object
  outage:
    properties: {error: {$ref: Problem}, model: {type: string}, since: {type: string}, until: {type: string}}
    required: [error, model, since, until]
    type: object
  paragraph:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: paragraph}
    required: [children, type]
    type: object
  progress:
    properties: {done: {type: number}, phase: {enum: [compare, compress, promote, prune]}, total: {type: number}}
    required: [done, phase, total]
    type: object
  progress_2:
    properties:
      data: {properties: {call: {type: string}, text: {type: string}}, required: [call, text], type: object}
      type: {const: progress}
    required: [data, type]
    type: object
  refine:
    properties: {limit: {type: number}, prompt: {type: string}, threshold: {type: number}}
    required: [limit, prompt, threshold]
    type: object
  refinement.iterated:
    properties:
      at: {type: string}
      data:
        properties:
          iteration: {type: number}
          next: {enum: [again, converged, limit]}
          reply: {type: number}
          similarity: {type: number}
        required: [iteration, next, reply]
        type: object
      seq: {$ref: Seq}
      type: {const: refinement.iterated}
    required: [at, data, seq, type]
    type: object
  replyTo:
    properties: {signal: {type: string}, workflowId: {type: string}}
    required: [signal, workflowId]
    type: object
  requests:
    properties: {limit: {type: number}, remaining: {type: number}, reset: {type: string}}
    required: [remaining]
    type: object
  reset:
    properties:
      data:
        properties: {after: {type: number}, attempt: {type: number}}
        required: [after, attempt]
        type: object
      type: {const: reset}
    required: [data, type]
    type: object
  results:
    properties:
      results:
        items:
          properties:
            attachments: {items: {$ref: attachments}, type: array}
            call: {type: string}
            isError: {type: boolean}
            text: {type: string}
          required: [call, isError, text]
          type: object
        type: array
      role: {const: results}
    required: [results, role]
    type: object
  root:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: root}
    required: [children, type]
    type: object
  session.closed:
    properties:
      at: {type: string}
      data: {additionalProperties: {anyOf: []}, type: object}
      seq: {$ref: Seq}
      type: {const: session.closed}
    required: [at, data, seq, type]
    type: object
  session.configured:
    properties:
      at: {type: string}
      data:
        properties:
          agent: {type: string}
          instructions: {properties: {append: {type: string}, replace: {type: string}}, type: object}
          metadata: {$ref: JsonObject}
          metadataVersion: {type: number}
          title: {type: string}
        type: object
      seq: {$ref: Seq}
      type: {const: session.configured}
    required: [at, data, seq, type]
    type: object
  session.created:
    properties:
      at: {type: string}
      data:
        properties:
          agent: {type: string}
          caller: {$ref: JsonObject}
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
                      properties: {level: {enum: [1, 2]}, position: {$ref: Seq}}
                      required: [level, position]
                      type: object
                    type: array
                  through: {$ref: Seq}
                required: [summaries, through]
                type: object
              pins:
                items:
                  properties: {holder: {type: string}, position: {$ref: Seq}}
                  required: [holder, position]
                  type: object
                type: array
              stretches:
                items:
                  properties: {offset: {$ref: Seq}, session: {type: string}, through: {$ref: Seq}}
                  required: [offset, session, through]
                  type: object
                type: array
            required: [horizon, pins, stretches]
            type: object
          instructions: {properties: {append: {type: string}, replace: {type: string}}, type: object}
          metadata: {$ref: JsonObject}
          metadataVersion: {type: number}
          owner: {type: string}
        required: [metadata, owner]
        type: object
      seq: {$ref: Seq}
      type: {const: session.created}
    required: [at, data, seq, type]
    type: object
  session.curated:
    properties:
      at: {type: string}
      data: {properties: {refused: {items: {type: string}, type: array}}, required: [refused], type: object}
      seq: {$ref: Seq}
      type: {const: session.curated}
    required: [at, data, seq, type]
    type: object
  session.erased:
    properties:
      at: {type: string}
      data: {properties: {forkOf: {type: string}, owner: {type: string}}, required: [owner], type: object}
      seq: {$ref: Seq}
      type: {const: session.erased}
    required: [at, data, seq, type]
    type: object
  session.moved:
    properties:
      at: {type: string}
      data: {properties: {agent: {type: string}}, required: [agent], type: object}
      seq: {$ref: Seq}
      type: {const: session.moved}
    required: [at, data, seq, type]
    type: object
  session.opened:
    properties:
      at: {type: string}
      data: {properties: {run: {type: string}, stranger: {type: boolean}}, required: [run], type: object}
      seq: {$ref: Seq}
      type: {const: session.opened}
    required: [at, data, seq, type]
    type: object
  session.refused:
    properties:
      at: {type: string}
      data:
        properties: {error: {$ref: Problem}, owner: {type: string}}
        required: [error, owner]
        type: object
      seq: {$ref: Seq}
      type: {const: session.refused}
    required: [at, data, seq, type]
    type: object
  session.rested:
    properties:
      at: {type: string}
      data: {additionalProperties: {anyOf: []}, type: object}
      seq: {$ref: Seq}
      type: {const: session.rested}
    required: [at, data, seq, type]
    type: object
  settings:
    properties:
      maxOutputTokens: {type: number}
      temperature: {type: number}
      thinking: {enum: [high, low, max, medium, off]}
    type: object
  signal.rejected:
    properties:
      at: {type: string}
      data:
        properties:
          error: {$ref: Problem}
          sender:
            properties: {id: {type: string}, replyTo: {$ref: replyTo}}
            required: [id, replyTo]
            type: object
          signal: {type: string}
        required: [error, signal]
        type: object
      seq: {$ref: Seq}
      type: {const: signal.rejected}
    required: [at, data, seq, type]
    type: object
  signal.taken:
    properties:
      at: {type: string}
      data: {properties: {signal: {type: string}}, required: [signal], type: object}
      seq: {$ref: Seq}
      type: {const: signal.taken}
    required: [at, data, seq, type]
    type: object
  strong:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: strong}
    required: [children, type]
    type: object
  subscript:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: subscript}
    required: [children, type]
    type: object
  superscript:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: superscript}
    required: [children, type]
    type: object
  table:
    properties:
      align: {items: {$ref: Alignment}, type: array}
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: table}
    required: [align, children, type]
    type: object
  tableCell:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: tableCell}
    required: [children, type]
    type: object
  tableRow:
    properties:
      children: {items: {$ref: MarkdownNode}, type: array}
      range: {$ref: SourceRange}
      type: {const: tableRow}
    required: [children, type]
    type: object
  text:
    properties: {range: {$ref: SourceRange}, type: {const: text}, value: {type: string}}
    required: [type, value]
    type: object
  thematicBreak:
    properties: {range: {$ref: SourceRange}, type: {const: thematicBreak}}
    required: [type]
    type: object
  tool.finished:
    properties:
      at: {type: string}
      data:
        properties:
          attachments: {items: {$ref: attachments}, type: array}
          blob: {type: string}
          call: {type: string}
          name: {type: string}
          status: {enum: [error, interrupted, ok, refused, skipped, timeout, unknown]}
          text: {type: string}
        required: [call, name, status, text]
        type: object
      seq: {$ref: Seq}
      type: {const: tool.finished}
    required: [at, data, seq, type]
    type: object
  tool.started:
    properties:
      at: {type: string}
      data:
        properties: {attempt: {type: number}, call: {type: string}, name: {type: string}}
        required: [attempt, call, name]
        type: object
      seq: {$ref: Seq}
      type: {const: tool.started}
    required: [at, data, seq, type]
    type: object
  turn.ended:
    properties:
      at: {type: string}
      data:
        properties:
          error: {$ref: Problem}
          messages: {items: {type: string}, type: array}
          returned: {items: {type: string}, type: array}
          status: {enum: [answered, failed, interrupted]}
        required: [messages, status]
        type: object
      seq: {$ref: Seq}
      type: {const: turn.ended}
    required: [at, data, seq, type]
    type: object
  usage:
    properties:
      cacheRead: {type: number}
      cacheWrite: {type: number}
      input: {type: number}
      output: {type: number}
      reasoning: {type: number}
    required: [cacheRead, cacheWrite, input, output, reasoning]
    type: object
  user:
    properties:
      attachments: {items: {$ref: attachments}, type: array}
      role: {const: user}
      text: {type: string}
    required: [role, text]
    type: object
  wikiLink:
    properties:
      label: {type: string}
      range: {$ref: SourceRange}
      target: {type: string}
      type: {const: wikiLink}
    required: [target, type]
    type: object
  yaml:
    properties: {range: {$ref: SourceRange}, type: {const: yaml}, value: {type: string}}
    required: [type, value]
    type: object
