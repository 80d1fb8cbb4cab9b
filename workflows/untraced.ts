// The SDK records a source-mapped stack for every promise that a workflow makes, to answer the `__stack_trace` query.
// That is half of the workflow thread's time, and the current details tell an operator more. This module is preloaded,
// since the sandbox freezes `Error` before a workflow starts.
Error.stackTraceLimit = 0;
