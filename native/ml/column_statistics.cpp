// The mean, variance, range and count of non-zeros of each column of a design, in one pass each.
// The zeros that a sparse column does not store count as values.
#include "ml/data/problem.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

struct Range {
  double min = kInfinity;
  double max = -kInfinity;
  double nonZero = 0;
};

/// Gives one member of each column's Range, by position.
class Ranges {
 public:
  explicit Ranges(const Problem& problem)
      : layout_(problem.layout), ranges_(layout_.width, Range{}) {
    std::vector<Array<Range>> parts(problem.accumulators(3 * layout_.width));
    problem.scan(parts.size(), [&](const Block& block, size_t accumulator) {
      parts[accumulator].resize(layout_.width, {});
      const auto add = [ranges = parts[accumulator].data()](size_t j, double x) {
        ranges[j] = merged(ranges[j], {x, x, x != 0 ? 1.0 : 0.0});
      };
      for (size_t i = 0; i < block.rows; ++i) {
        for (size_t j = 0; j < layout_.denseWidth; ++j) add(j, block.dense[j][i]);
        block.forSparse(i, add);
      }
    });
    for (size_t j = 0; j < layout_.width; ++j) {
      for (const Array<Range>& part : parts) ranges_[j] = merged(ranges_[j], part[j]);
      // A sparse column does not list its zeros.
      if (ranges_[j].nonZero < static_cast<double>(problem.rows))
        ranges_[j] = merged(ranges_[j], {0, 0, 0});
    }
  }

  Doubles byPosition(double Range::*member) const {
    Doubles values(layout_.width);
    for (size_t j = 0; j < layout_.width; ++j) values[layout_.positions[j]] = ranges_[j].*member;
    return values;
  }

 private:
  static Range merged(const Range& a, const Range& b) {
    return {std::min(a.min, b.min), std::max(a.max, b.max), a.nonZero + b.nonZero};
  }

  const Layout& layout_;
  Array<Range> ranges_;
};

}  // namespace

contract::MomentsAnswer learnMoments(const Problem& problem, const contract::NoOptions&) {
  Moments moments = problem.moments();
  for (double& variance : moments.variances) variance *= moments.correction;
  return {.means = problem.layout.byPosition(moments.means.data()),
          .variances = problem.layout.byPosition(moments.variances.data())};
}

contract::RangesAnswer learnRanges(const Problem& problem, const contract::NoOptions&) {
  const Ranges ranges(problem);
  return {.minima = ranges.byPosition(&Range::min), .maxima = ranges.byPosition(&Range::max)};
}

contract::FrequenciesAnswer learnFrequencies(const Problem& problem, const contract::NoOptions&) {
  return {.nonZero = Ranges(problem).byPosition(&Range::nonZero)};
}

}  // namespace tindra::ml
