import { fileCases } from "./files.mjs";
import { h2oCases } from "./h2o.mjs";
import { queryCases } from "./queries.mjs";

export const cases = [...fileCases, ...queryCases, ...h2oCases];
