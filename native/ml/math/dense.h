#pragma once

#include <cstddef>

#include "core/buffer.h"

/// Dense linear algebra. Matrices are row-major, and each call runs on the caller's thread alone.
namespace tindra::ml {

using Doubles = Array<double>;

inline Doubles copyOf(const Doubles& values) { return Doubles::copyOf(values); }

struct Matrix {
  const double* data;
  size_t stride;
  bool transposed = false;

  Matrix t() const { return {data, stride, !transposed}; }
};

double sumOf(const double* a, size_t count);
double dot(const double* a, const double* b, size_t count);
/// to += factor * from
void addScaled(double* to, double factor, const double* from, size_t count);

/// c = keep * c + factor * a * b, where a is `rows` by `inner` and b is `inner` by `columns`.
void multiply(size_t rows, size_t columns, size_t inner, double factor, Matrix a, Matrix b,
              double keep, double* c, size_t stride);
/// Adds factor * a * a' to the lower triangle of c, where a is `size` by `inner`.
void addSquare(size_t size, size_t inner, double factor, Matrix a, double* c, size_t stride);
/// Inverts a lower triangle in place.
void invertLower(double* lower, size_t size);
/// The `count` largest eigenvalues of a symmetric matrix, ascending, and a row per eigenvector.
void largestEigenpairs(Doubles symmetric, size_t size, size_t count, Doubles& values,
                       Doubles& vectors);

/// Turns each of `rows` sets of scores into probabilities. Score k of row i is at k * stride + i.
void softmax(double* scores, size_t classes, size_t rows, size_t stride);

}  // namespace tindra::ml
