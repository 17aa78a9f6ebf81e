import type { Link } from "../../contract/learners.js";
import type { Domain } from "../../contract/training.js";
import { listNames } from "../../support/names.js";
import { invalidArgument } from "../options.js";

const LINKS = { identity: 1, log: 0, inverse: -1, sqrt: 0.5 } as const;

/** Each family's variance power and its links, of which the first is its default. */
const FAMILIES = {
  gaussian: { power: 0, links: ["identity", "log", "inverse"] },
  binomial: { power: "binomial", links: ["logit", "probit", "cloglog"] },
  poisson: { power: 1, links: ["log", "identity", "sqrt"] },
  gamma: { power: 2, links: ["inverse", "identity", "log"] },
  tweedie: { power: undefined, links: ["identity", "log", "inverse", "sqrt"] },
} as const;

export type FamilyName = keyof typeof FAMILIES;
export type LinkName = keyof typeof LINKS | "logit" | "probit" | "cloglog";

export interface FamilyOptions {
  readonly family: FamilyName;
  readonly link?: LinkName;
  readonly variancePower?: number;
  readonly linkPower?: number;
}

export interface Family {
  /** "binomial", or the power of the mean that the variance follows. */
  readonly family: "binomial" | number;
  readonly link: Link;
  readonly description: string;
  /** Whether the dispersion is estimated, and not 1. */
  readonly hasDispersion: boolean;
}

export function familyOf({ family, link, variancePower, linkPower }: FamilyOptions): Family {
  const refuse = (problem: string) => invalidArgument("generalizedLinearRegression", problem);
  const { power, links } = FAMILIES[family];
  if (link !== undefined && !(links as readonly string[]).includes(link)) {
    throw refuse(`the ${family} family takes the links ${listNames(links)}, and not "${link}".`);
  }
  if (power !== undefined && (variancePower ?? linkPower) !== undefined) {
    throw refuse('variancePower and linkPower go only with family: "tweedie".');
  }
  if (link !== undefined && linkPower !== undefined)
    throw refuse("give link or linkPower, not both.");
  const variance = power ?? variancePower ?? 0;
  const name = link ?? (power === undefined ? undefined : links[0]);
  const chosen: Link =
    name === undefined
      ? (linkPower ?? 1 - Number(variance))
      : name in LINKS
        ? LINKS[name as keyof typeof LINKS]
        : (name as Link);
  const powered = power === undefined ? ` with variance power ${variance}` : "";
  return {
    family: variance,
    link: chosen,
    description: `${family}${powered}, ${name ?? `power ${chosen}`} link`,
    hasDispersion: family !== "binomial" && family !== "poisson",
  };
}

export const POSITIVE = { min: Number.MIN_VALUE, max: Number.MAX_VALUE };

/** The responses that a family allows. */
export function domainOf(options: FamilyOptions): Domain | undefined {
  const { family } = familyOf(options);
  const needs = `the ${options.family} family needs responses`;
  if (family === "binomial") return { min: 0, max: 1, rule: `${needs} from 0 to 1` };
  if (family >= 2) return { ...POSITIVE, rule: `${needs} above 0` };
  return family >= 1 ? { ...POSITIVE, min: 0, rule: `${needs} of at least 0` } : undefined;
}
