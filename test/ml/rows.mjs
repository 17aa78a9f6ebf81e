/** Seeded draws: uniform in [0, 1), and `.normal()`. */
export function seeded(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return Object.assign(uniform, { normal });
}

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Rows with numbers, a category, a vector, and responses of every kind. */
export function mixedRows(count, seed = 1) {
  const random = seeded(seed);
  return times(count, () => {
    const [a, b, level] = [random.normal(), 3 * random(), Math.floor(7 * random())];
    const signal = a + Math.sin(2 * b) + (level % 3) / 2 + random.normal() / 2;
    return {
      a,
      b,
      g: `g${level}`,
      flag: random() < 0.3,
      v: times(4, (j) => (random() < 0.5 ? 0 : Math.floor(4 * random()) + Number(j === level))),
      w: 0.5 + random(),
      y: signal,
      time: Math.exp(signal / 2),
      event: random() < 0.8,
      high: signal > 0.5,
      band: signal < 0 ? "low" : signal < 1 ? "middle" : "top",
    };
  });
}
