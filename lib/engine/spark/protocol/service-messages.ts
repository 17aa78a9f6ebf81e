// The requests and responses of the service's methods.
import type { MessageTable } from "./table.js";

/** How every request names its session. Only the last two fields move from one to another. */
const caller = (clientType: number, serverSession: number) =>
  ({
    sessionId: [1, "string"],
    userContext: [2, "UserContext"],
    clientType: [clientType, "string"],
    clientObservedServerSideSessionId: [serverSession, "string"],
  }) as const;

export const SERVICE_MESSAGES = {
  UserContext: { userId: [1, "string"] },

  ExecutePlanRequest: {
    ...caller(4, 8),
    plan: [3, "Plan"],
    requestOptions: [5, "ExecutePlanRequest.RequestOption", "repeated"],
    operationId: [6, "string"],
  },
  "ExecutePlanRequest.RequestOption": {
    reattachOptions: [1, "ReattachOptions"],
    resultChunkingOptions: [2, "ResultChunkingOptions"],
  },
  ResultChunkingOptions: {
    allowArrowBatchChunking: [1, "bool"],
    preferredArrowChunkSize: [2, "int64"],
  },
  ReattachOptions: { reattachable: [1, "bool"] },
  ReattachExecuteRequest: {
    ...caller(4, 6),
    operationId: [3, "string"],
    lastResponseId: [5, "string"],
  },
  ExecutePlanResponse: {
    arrowBatch: [2, "ExecutePlanResponse.ArrowBatch"],
    sqlCommandResult: [5, "ExecutePlanResponse.SqlCommandResult"],
    observedMetrics: [6, "ExecutePlanResponse.ObservedMetrics", "repeated"],
    schema: [7, "DataType"],
    responseId: [13, "string"],
    resultComplete: [14, "ExecutePlanResponse.ResultComplete"],
    executionProgress: [18, "ExecutePlanResponse.ExecutionProgress"],
    checkpointCommandResult: [19, "CheckpointCommandResult"],
  },
  "ExecutePlanResponse.ArrowBatch": {
    rowCount: [1, "int64"],
    data: [2, "bytes"],
    chunkIndex: [4, "int64"],
    numChunksInBatch: [5, "int64"],
  },
  "ExecutePlanResponse.SqlCommandResult": { relation: [1, "Relation"] },
  "ExecutePlanResponse.ObservedMetrics": { values: [2, "Expression.Literal", "repeated"] },
  "ExecutePlanResponse.ResultComplete": {},
  "ExecutePlanResponse.ExecutionProgress": {
    stages: [1, "ExecutePlanResponse.ExecutionProgress.StageInfo", "repeated"],
  },
  "ExecutePlanResponse.ExecutionProgress.StageInfo": {
    numTasks: [2, "int64"],
    numCompletedTasks: [3, "int64"],
  },
  CheckpointCommandResult: { relation: [1, "CachedRemoteRelation"] },

  ReleaseExecuteRequest: {
    ...caller(4, 7),
    operationId: [3, "string"],
    releaseAll: [5, "ReleaseExecuteRequest.ReleaseAll"],
    releaseUntil: [6, "ReleaseExecuteRequest.ReleaseUntil"],
  },
  "ReleaseExecuteRequest.ReleaseAll": {},
  "ReleaseExecuteRequest.ReleaseUntil": { responseId: [1, "string"] },
  ReleaseExecuteResponse: {},
  InterruptRequest: { ...caller(3, 7), interruptType: [4, "int32"], operationId: [6, "string"] },
  InterruptResponse: {},

  AnalyzePlanRequest: {
    ...caller(3, 17),
    schema: [4, "AnalyzePlanRequest.Schema"],
    inputFiles: [9, "AnalyzePlanRequest.InputFiles"],
    sparkVersion: [10, "AnalyzePlanRequest.SparkVersion"],
  },
  "AnalyzePlanRequest.Schema": { plan: [1, "Plan"] },
  "AnalyzePlanRequest.InputFiles": { plan: [1, "Plan"] },
  "AnalyzePlanRequest.SparkVersion": {},
  AnalyzePlanResponse: {
    schema: [2, "AnalyzePlanResponse.Schema"],
    inputFiles: [7, "AnalyzePlanResponse.InputFiles"],
    sparkVersion: [8, "AnalyzePlanResponse.SparkVersion"],
    serverSideSessionId: [15, "string"],
  },
  "AnalyzePlanResponse.Schema": { schema: [1, "DataType"] },
  "AnalyzePlanResponse.InputFiles": { files: [1, "string", "repeated"] },
  "AnalyzePlanResponse.SparkVersion": { version: [1, "string"] },

  ConfigRequest: { ...caller(4, 8), operation: [3, "ConfigRequest.Operation"] },
  "ConfigRequest.Operation": {
    set: [1, "ConfigRequest.Set"],
    getOption: [4, "ConfigRequest.GetOption"],
  },
  "ConfigRequest.Set": { pairs: [1, "KeyValue", "repeated"] },
  "ConfigRequest.GetOption": { keys: [1, "string", "repeated"] },
  ConfigResponse: { pairs: [2, "KeyValue", "repeated"] },
  KeyValue: { key: [1, "string"], value: [2, "string"] },

  ReleaseSessionRequest: {
    sessionId: [1, "string"],
    userContext: [2, "UserContext"],
    clientType: [3, "string"],
  },
  ReleaseSessionResponse: {},
} as const satisfies MessageTable;

/** Each method's request and response. */
export const METHODS = {
  ExecutePlan: ["ExecutePlanRequest", "ExecutePlanResponse"],
  ReattachExecute: ["ReattachExecuteRequest", "ExecutePlanResponse"],
  ReleaseExecute: ["ReleaseExecuteRequest", "ReleaseExecuteResponse"],
  Interrupt: ["InterruptRequest", "InterruptResponse"],
  AnalyzePlan: ["AnalyzePlanRequest", "AnalyzePlanResponse"],
  Config: ["ConfigRequest", "ConfigResponse"],
  ReleaseSession: ["ReleaseSessionRequest", "ReleaseSessionResponse"],
} as const;

export const InterruptType = { operationId: 3 } as const;
