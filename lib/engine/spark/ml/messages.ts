import type { MessageTable } from "../protocol/table.js";

/** MLlib's messages, and the fields that they add to the others. */
export const ML_MESSAGES = {
  Command: { mlCommand: [17, "MlCommand"] },
  MlCommand: {
    fit: [1, "MlCommand.Fit"],
    fetch: [2, "Fetch"],
    delete: [3, "MlCommand.Delete"],
    createSummary: [9, "MlCommand.CreateSummary"],
  },
  "MlCommand.Fit": {
    estimator: [1, "MlOperator"],
    params: [2, "MlParams"],
    dataset: [3, "Relation"],
  },
  "MlCommand.Delete": { objRefs: [1, "ObjectRef", "repeated"] },
  "MlCommand.CreateSummary": { modelRef: [1, "ObjectRef"], dataset: [2, "Relation"] },
  MlOperator: { name: [1, "string"], uid: [2, "string"], type: [3, "int32"] },
  MlParams: { params: [1, "Expression.Literal", "map"] },
  ObjectRef: { id: [1, "string"] },
  Fetch: { objRef: [1, "ObjectRef"], methods: [2, "Fetch.Method", "repeated"] },
  "Fetch.Method": { method: [1, "string"], args: [2, "Fetch.Method.Args", "repeated"] },
  "Fetch.Method.Args": { param: [1, "Expression.Literal"], input: [2, "Relation"] },

  ExecutePlanResponse: { mlCommandResult: [20, "MlCommandResult"] },
  MlCommandResult: {
    param: [1, "Expression.Literal"],
    operatorInfo: [3, "MlCommandResult.MlOperatorInfo"],
  },
  "MlCommandResult.MlOperatorInfo": { objRef: [1, "ObjectRef"], warningMessage: [5, "string"] },

  Relation: { mlRelation: [300, "MlRelation"] },
  MlRelation: { transform: [1, "MlRelation.Transform"], fetch: [2, "Fetch"] },
  "MlRelation.Transform": {
    objRef: [1, "ObjectRef"],
    input: [3, "Relation"],
    params: [4, "MlParams"],
  },

  "Expression.Alias": { metadata: [3, "string"] },
  "Expression.Literal": {
    byte: [4, "int32"],
    array: [22, "Expression.Literal.Array"],
    struct: [24, "Expression.Literal.Struct"],
    specializedArray: [25, "Expression.Literal.SpecializedArray"],
  },
  "Expression.Literal.Array": {
    elementType: [1, "DataType"],
    elements: [2, "Expression.Literal", "repeated"],
  },
  "Expression.Literal.Struct": {
    structType: [1, "DataType"],
    elements: [2, "Expression.Literal", "repeated"],
  },
  "Expression.Literal.SpecializedArray": {
    ints: [2, "Ints"],
    longs: [3, "Longs"],
    doubles: [5, "Doubles"],
    strings: [6, "Strings"],
  },
  Ints: { values: [1, "int32", "repeated"] },
  Longs: { values: [1, "int64", "repeated"] },
  Doubles: { values: [1, "double", "repeated"] },
  Strings: { values: [1, "string", "repeated"] },
} as const satisfies MessageTable;

export const OperatorType = { estimator: 1 } as const;
