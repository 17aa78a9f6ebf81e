/** Choices that a seed fixes. */
export class Dice {
  constructor(seed) {
    this.state = Math.imul(seed + 1, 0x9e3779b1);
    this.names = 0;
  }

  next() {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let x = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
    return ((x ^ (x >>> 15)) >>> 0) / 2 ** 32;
  }

  below = (bound) => Math.floor(this.next() * bound);
  chance = (share) => this.next() < share;
  pick = (items) => items[this.below(items.length)];
  name = () => `c${this.names++}`;

  /** From one to `most` different items. */
  some(items, most) {
    return [
      ...new Set(Array.from({ length: 1 + this.below(most) }, () => this.pick(items))),
    ].filter(Boolean);
  }
}

const TEXTS = [
  "",
  "a",
  "A",
  "ab",
  " b ",
  "abc",
  "é",
  "日本語",
  "😀x",
  "\uffff",
  "it's",
  "a%b",
  "long ".repeat(30),
  `${"long ".repeat(30)}er`,
];

/** Doubles are multiples of a quarter, so that their sums are exact in any order. */
const VALUES = {
  boolean: (dice) => dice.chance(0.5),
  int: (dice, spread) => dice.below(spread) - (spread >> 2),
  long: (dice, spread) => (dice.below(spread) - 1) * (dice.chance(0.2) ? 2 ** 33 : 1) + 0,
  double: (dice, spread) =>
    dice.chance(0.08)
      ? dice.pick([Number.NaN, -0, 0, Infinity, -Infinity])
      : (dice.below(spread * 2) - 8) / 4,
  string: (dice, spread) => dice.pick(TEXTS) + (spread > 20 ? dice.below(spread) : ""),
  date: (dice, spread) => new Date((dice.below(spread) * 97 - 900) * 86_400_000),
};

export const TYPES = Object.keys(VALUES);
export const randomValue = (dice, type) => VALUES[type](dice, 12);

export function randomTable(dice, sizes) {
  const length = dice.pick(sizes);
  const types = Object.fromEntries(
    [...TYPES, dice.pick(TYPES), "string"].map((type) => [dice.name(), type]),
  );
  const columns = Object.entries(types).map(([name, type]) => {
    const spread = dice.pick([3, 12, 12, 300]);
    const nulls = dice.pick([0, 0, 0.1, 0.1, 0.5, dice.chance(0.3) ? 1 : 0]);
    const skew = dice.pick([0, 0, 0.8]);
    const common = VALUES[type](dice, spread);
    return [
      name,
      () => (dice.chance(nulls) ? null : dice.chance(skew) ? common : VALUES[type](dice, spread)),
    ];
  });
  return {
    types,
    rows: Array.from({ length }, () =>
      Object.fromEntries(columns.map(([name, draw]) => [name, draw()])),
    ),
  };
}
