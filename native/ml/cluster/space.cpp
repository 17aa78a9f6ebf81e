// Finds nearest centres by one matrix product: the nearest has the largest x·c - c·c / 2. Points
// and centres are shifted alike, which keeps that difference's digits.
#include "ml/cluster/space.h"

#include <cmath>

#include "core/cpu.h"
#include "ml/math/special.h"

namespace tindra::ml {

Space::Space(const Problem& problem, bool cosine)
    : layout_(problem.layout),
      cosine_(cosine),
      shift_(cosine_ ? Doubles(layout_.width, 0) : problem.typicalValues()) {}

double* Space::Points::squaredLengths() const {
  double* __restrict lengths = block.scratch();
  std::fill_n(lengths, block.rows, scales != nullptr ? 1.0 : 0.0);
  if (scales != nullptr) return lengths;
  vectorized(
      [=, x = shifted, rows = block.rows, stride = block.stride, width = block.layout.denseWidth] {
        for (size_t j = 1; j < width; ++j) {
          for (size_t i = 0; i < rows; ++i) lengths[i] += x[j * stride + i] * x[j * stride + i];
        }
      });
  for (size_t i = 0; block.hasSparse() && i < block.rows; ++i) {
    block.forSparse(i, [&](size_t, double value) { lengths[i] += value * value; });
  }
  return lengths;
}

void Space::Points::addTo(double* to, size_t row, double factor) const {
  to[0] += factor;
  const double scaled = factor * scale(row);
  const size_t stride = block.stride;
  const size_t dense = block.layout.denseWidth;
  for (size_t j = 1; j < dense; ++j) to[j] += scaled * shifted[j * stride + row];
  block.forSparse(row, [=](size_t j, double value) { to[j] += scaled * value; });
}

Space::Points Space::pointsOf(Block& block) const {
  Points points{block, shiftedColumns(block, shift_.data()), nullptr};
  if (!cosine_) return points;
  double* scales = points.squaredLengths();
  for (size_t i = 0; i < block.rows; ++i) {
    if (scales[i] == 0) {
      throw Error("INVALID_VALUE",
                  "A row's features are all zero, so it has no cosine distance. Filter it out.");
    }
    scales[i] = 1 / std::sqrt(scales[i]);
  }
  points.scales = scales;
  return points;
}

Space::Centers::Centers(const Doubles& centers, size_t width)
    : count_(centers.size() / width), weights_(centers.size()), biases_(count_) {
  for (size_t k = 0; k < count_; ++k) {
    const double* center = centers.data() + k * width;
    for (size_t j = 0; j < width; ++j) weights_[j * count_ + k] = center[j];
    biases_[k] = -dot(center, center, width) / 2;
  }
}

void Space::Centers::nearest(const Points& points, double* __restrict indices,
                             double* __restrict closeness) const {
  Block& block = points.block;
  const double* products = manyMargins(block, points.shifted, weights_.data(), count_);
  std::fill_n(indices, block.rows, 0.0);
  std::fill_n(closeness, block.rows, -kInfinity);
  vectorized([=, count = count_, biases = biases_.data(), rows = block.rows, stride = block.stride,
              scales = points.scales != nullptr ? points.scales : block.dense[0]] {
    for (size_t k = 0; k < count; ++k) {
      const double bias = biases[k];
      const auto index = static_cast<double>(k);
#ifndef __clang__
#pragma GCC ivdep
#endif
      for (size_t i = 0; i < rows; ++i) {
        const double value = products[k * stride + i] * scales[i] + bias;
        const double before = closeness[i];
        const double kept = indices[i];
        indices[i] = value > before ? index : kept;
        closeness[i] = value > before ? value : before;
      }
    }
  });
}

Doubles Space::toFeatures(const Doubles& centers) const {
  Doubles features;
  for (size_t at = 0; at < centers.size(); at += width()) {
    Doubles center = copyOf(shift_);
    addScaled(center.data(), 1, centers.data() + at, width());
    features.append(layout_.byPosition(center.data()).data() + 1, width() - 1);
  }
  return features;
}

Doubles Space::fromFeatures(std::span<const double> centers) const {
  Doubles result;
  for (size_t at = 0; at < centers.size(); at += width() - 1) {
    Doubles byPosition(1, 0);
    byPosition.append(centers.data() + at, width() - 1);
    Doubles center = layout_.byColumn(byPosition.data());
    addScaled(center.data(), -1, shift_.data(), width());
    result.append(center.data(), width());
  }
  return result;
}

double squaredDistance(const double* a, const double* b, size_t width) {
  double total = 0;
  for (size_t j = 0; j < width; ++j) total += (a[j] - b[j]) * (a[j] - b[j]);
  return total;
}

}  // namespace tindra::ml
