// Solves the normal equations by Cholesky, from a Gram matrix that Spark summed. It does not pivot,
// so of collinear columns the later is left out, as in R and in the local engine.
/** A column counts as spanned by the earlier ones once less than this share of it is left. */
const MIN_PIVOT = 1e-11;
/** What is left of a constant column's squares once the intercept has had its share. */
const ROUNDING = 1e-14;

/** The Cholesky factor of X'WX, without the columns that the earlier ones span. */
export class NormalEquations {
  /** The positions that have a coefficient, ascending. */
  readonly kept: number[] = [];
  readonly #width: number;
  /** Lower triangular: a row for each of `kept`. */
  readonly #factor: Float64Array[] = [];

  /** `gram` is symmetric, by position. Only the `candidates` may be kept. */
  constructor(gram: Float64Array, width: number, candidates: readonly number[]) {
    this.#width = width;
    for (const j of candidates) {
      const row = this.#forward(gram.subarray(j * width), this.kept.length + 1);
      const squares = gram[j * width + j];
      const spread = squares - (this.kept[0] === 0 ? row[0] ** 2 : 0);
      const pivot = squares - row.reduce((sum, value) => sum + value * value, 0);
      if (!(pivot > MIN_PIVOT * spread && pivot > ROUNDING * squares)) continue;
      row[this.kept.length] = Math.sqrt(pivot);
      this.#factor.push(row);
      this.kept.push(j);
    }
  }

  /** The largest factor by which the other columns inflate a coefficient's variance. */
  get inflation(): number {
    const variances = variancesOf(this.root(new Float64Array(this.#width)), this.#width);
    return Math.max(...this.#factor.map((row, i) => dot(row, row) * variances[this.kept[i]]));
  }

  /** The coefficients by position, given the columns' products with a target. */
  solve(products: ArrayLike<number>): Float64Array {
    return this.#backward(this.#forward(products, this.kept.length));
  }

  /**
   * A square matrix R, by position, such that R R' is the covariance of the coefficients once the
   * intercept has made up for the columns' `shifts`.
   */
  root(shifts: Float64Array): Float64Array {
    const width = this.#width;
    const root = new Float64Array(width * width);
    for (let k = 0; k < this.kept.length; k++) {
      const column = unshifted(this.#backward(new Float64Array(k + 1).fill(1, k)), shifts);
      for (let j = 0; j < width; j++) root[j * width + k] = column[j];
    }
    return root;
  }

  #forward(byPosition: ArrayLike<number>, length: number): Float64Array {
    const solved = new Float64Array(length);
    for (const [i, row] of this.#factor.entries()) {
      let rest = byPosition[this.kept[i]];
      for (let k = 0; k < i; k++) rest -= row[k] * solved[k];
      solved[i] = rest / row[i];
    }
    return solved;
  }

  #backward(values: Float64Array): Float64Array {
    const solved = new Float64Array(this.#width);
    for (let i = values.length - 1; i >= 0; i--) {
      const row = this.#factor[i];
      const value = values[i] / row[i];
      solved[this.kept[i]] = value;
      for (let k = 0; k < i; k++) values[k] -= row[k] * value;
    }
    return solved;
  }
}

/** The coefficients of the columns as they are, from those of the columns less their `shifts`. */
export function unshifted(coefficients: Float64Array, shifts: Float64Array): Float64Array {
  return coefficients.with(0, coefficients[0] - dot(coefficients, shifts));
}

export const dot = (a: Float64Array, b: ArrayLike<number>): number =>
  a.reduce((sum, value, j) => sum + value * b[j], 0);

/** The diagonal of R R'. */
export function variancesOf(root: Float64Array, width: number): Float64Array {
  return Float64Array.from({ length: width }, (_, j) => {
    const row = root.subarray(j * width, (j + 1) * width);
    return dot(row, row);
  });
}
