import * as tindra from "tindra";
import job from "./job.cjs";

job(tindra, { charts: process.argv.includes("--charts") });
