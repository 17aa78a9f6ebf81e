// Accumulates the Gram matrix X'WX in one pass: dense columns by a symmetric rank-k update, and
// sparse ones entry by entry. Only the lower triangle is summed, and it is mirrored at the end.
#include "ml/linear/gram.h"

#include <cmath>

#include "core/cpu.h"
#include "ml/math/rounding.h"

namespace tindra::ml {

bool Gram::suits(const Problem& problem) {
  constexpr size_t kMaxCoupled = 4097;
  constexpr size_t kMaxEntries = size_t{1} << 25;
  const Layout& layout = problem.layout;
  return layout.exclusiveFrom <= kMaxCoupled && layout.exclusiveFrom * layout.width <= kMaxEntries;
}

Gram::Gram(const Problem& problem, const double* shift, size_t others, Weigh weigh)
    : width_(problem.layout.width),
      coupled_(problem.layout.exclusiveFrom),
      shift_(Doubles::copyOf({shift, problem.layout.denseWidth})) {
  const auto addBlock = [&](Block& block, double* sums) {
    add(block, shift, weigh(block, sums + ownSize()), sums);
  };
  const size_t dense = problem.layout.denseWidth;
  sums_ = problem.sum(ownSize() + others, addBlock,
                      dense * dense / 4 + dense * problem.layout.variables);
  for (size_t i = 0; i < coupled_; ++i) {
    for (size_t j = 0; j < i; ++j) sums_[j * coupled_ + i] = sums_[i * coupled_ + j];
  }
}

void Gram::add(Block& block, const double* shift, const double* weights, double* sums) const {
  const size_t dense = block.layout.denseWidth;
  const double* roots = nullptr;
  if (weights != block.dense[0]) {
    double* to = block.scratch();
    vectorized([=, rows = block.rows] {
      for (size_t i = 0; i < rows; ++i) to[i] = std::sqrt(weights[i]);
    });
    roots = to;
  }
  const double* x = shiftedColumns(block, shift, roots);
  addSquare(dense, block.rows, 1, {x, block.stride}, sums, coupled_);
  if (!block.hasSparse()) return;

  vectorized([=, &block, coupled = coupled_, diagonals = sums + width_ * coupled_ - coupled_,
              denseRow = block.scratch(dense / block.stride + 1)] {
    for (size_t i = 0; i < block.rows; ++i) {
      // Column 0 holds the root of the weight.
      for (size_t j = 0; j < dense; ++j) denseRow[j] = x[j * block.stride + i] * x[i];
      const auto entries = block.sparseRow(i);
      for (size_t a = 0; a < entries.size(); ++a) {
        const auto [value, column] = entries[a];
        const double weighted = value * weights[i];
        double* __restrict to = sums + column * coupled;
        for (size_t j = 0; j < dense; ++j) to[j] += value * denseRow[j];
        for (size_t b = 0; b < a; ++b) to[entries[b].column] += weighted * entries[b].value;
        (column < coupled ? to : diagonals)[column] += weighted * value;
      }
    }
  });
}

double Gram::spread(size_t i) const {
  const double about = diagonal(i) - row(i)[0] * row(i)[0] / weight();
  const double mean = row(i)[0] / weight() + (i < shift_.size() ? shift_[i] : 0);
  return about > 1e-14 * diagonal(i) && !isRounding(mean, about / weight()) ? about : 0;
}

void Gram::addColumn(double* to, double factor, size_t i) const {
  addScaled(to, factor, row(i), coupled_);
  if (i >= coupled_) {
    to[i] += factor * diagonal(i);
    return;
  }
  for (size_t j = coupled_; j < width_; ++j) to[j] += factor * row(j)[i];
}

}  // namespace tindra::ml
