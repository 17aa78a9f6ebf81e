// Triangular factors of X'WX: a blocked Cholesky of the Gram matrix, and a tall-skinny Householder
// QR of the rows. Neither pivots, so a column is judged against the earlier ones alone.
#include "ml/linear/factorization.h"

#include <cmath>

namespace tindra::ml {
namespace {

constexpr size_t kPanel = 64;

/// Folds `rows` rows, held column by column, into a lower triangle, whose row j belongs to column
/// j.
void reflectInto(double* lower, size_t size, double* columns, size_t rows, size_t stride,
                 const double* floors) {
  for (size_t j = 0; j < size; ++j) {
    const double* below = columns + j * stride;
    const double rest = dot(below, below, rows);
    if (rest <= (floors != nullptr ? floors[j] : 0)) continue;
    const double top = lower[j * size + j];
    const double norm = -std::copysign(std::sqrt(top * top + rest), top);
    const double head = top - norm;
    lower[j * size + j] = norm;
    for (size_t k = j + 1; k < size; ++k) {
      double* other = columns + k * stride;
      const double share = (head * lower[k * size + j] + dot(below, other, rows)) / (norm * head);
      lower[k * size + j] += share * head;
      addScaled(other, share, below, rows);
    }
  }
}

void clearRowsLeftOut(double* lower, size_t size) {
  for (size_t j = 0; j < size; ++j) {
    const size_t kept = lower[j * size + j] == 0 ? 0 : j + 1;
    std::fill(lower + j * size + kept, lower + (j + 1) * size, 0.0);
  }
}

}  // namespace

void factorByCholesky(const Query& query, double* matrix, size_t size, const double* floors) {
  for (size_t first = 0; first < size; first += kPanel) {
    query.checkCancelled();
    const size_t end = std::min(size, first + kPanel);
    if (first != 0) {
      const Matrix done{matrix + first * size, size};
      multiply(size - first, end - first, first, -1, done, done.t(), 1,
               matrix + first * size + first, size);
    }
    for (size_t i = first; i < size; ++i) {
      double* row = matrix + i * size;
      for (size_t j = first; j < std::min(i + 1, end); ++j) {
        const double* pivot = matrix + j * size;
        const double rest = row[j] - dot(row + first, pivot + first, j - first);
        if (i == j) {
          row[j] = rest > floors[j] ? std::sqrt(rest) : 0;
        } else {
          row[j] = pivot[j] != 0 ? rest / pivot[j] : 0;
        }
      }
    }
  }
  clearRowsLeftOut(matrix, size);
}

Doubles factorByQr(const Problem& problem, const double* shift,
                   FunctionRef<const double*(Block&)> weigh, const uint32_t* places,
                   const double* floors) {
  const size_t size = problem.layout.width;
  std::vector<Doubles> parts(problem.accumulators(size * size * 4));
  problem.scan(parts.size(), [&](Block& block, size_t accumulator) {
    if (parts[accumulator].empty()) parts[accumulator] = Doubles(size * size, 0);
    const double* weights = weigh(block);
    const size_t stride = block.stride;
    double* roots = block.scratch();
    double* columns = block.scratch(size);
    std::fill_n(columns, size * stride, 0.0);
    for (size_t i = 0; i < block.rows; ++i) {
      roots[i] = std::sqrt(weights[i]);
      block.forSparse(i,
                      [&](size_t j, double x) { columns[places[j] * stride + i] = x * roots[i]; });
    }
    const double* dense = shiftedColumns(block, shift, roots);
    for (size_t j = 0; j < problem.layout.denseWidth; ++j) {
      std::copy_n(dense + j * stride, block.rows, columns + places[j] * stride);
    }
    reflectInto(parts[accumulator].data(), size, columns, block.rows, stride, nullptr);
  });
  for (size_t accumulator = 1; accumulator < parts.size(); ++accumulator) {
    problem.query.checkCancelled();
    reflectInto(parts[0].data(), size, parts[accumulator].data(), size, size, nullptr);
  }
  Doubles lower(size * size, 0);
  reflectInto(lower.data(), size, parts[0].data(), size, size, floors);
  clearRowsLeftOut(lower.data(), size);
  return lower;
}

}  // namespace tindra::ml
