#pragma once

#include "contract/generated/learners.h"
#include "ml/data/block.h"

namespace tindra::ml {

/// Some rows of one chunk: the unit in which a pass is divided.
struct Morsel {
  const Chunk* chunk;
  size_t begin;
  size_t count;
  size_t firstRow;
};

/// Cuts rows [begin, end) of a chunk into morsels, and adds them.
void addMorsels(std::vector<Morsel>& morsels, const Chunk& chunk, size_t begin, size_t end);

/// The weighted mean and variance (over the total weight) of each column.
struct Moments {
  double weight = 0;
  Doubles means;
  Doubles variances;
  /// What turns those variances into ones that divide by n - 1.
  double correction = 1;
};

/// What a learner is given: rows that it may pass over any number of times.
///
/// A pass divides the rows among accumulators, whose sums are added in order. The division depends
/// on the data alone, so that no result depends on the count of threads.
class Problem {
 public:
  Problem(Query& of, const Layout& design, std::span<const Morsel> morsels, bool reportsProgress);

  /// From now on, multiplies each row's weight by what the design gives its class. A balance
  /// follows the counts of these rows. `levels` is the count of the response's.
  void weighClasses(const contract::DesignMatrix& design, size_t levels);

  /// How many accumulators suit a pass in which each keeps `doubles` values.
  size_t accumulators(size_t doubles = 0) const;
  void scan(size_t accumulators, FunctionRef<void(Block&, size_t accumulator)> visit) const;
  /// A pass in which each block adds to `size` sums. A row takes about as long as `rowCost`
  /// additions, or as one for each dense column, which says how many accumulators repay their
  /// clearing.
  Doubles sum(size_t size, FunctionRef<void(Block&, double* sums)> add, size_t rowCost = 0) const;
  void visitFirstBlock(FunctionRef<void(Block&)> visit) const;

  /// A typical value of each dense column but the first, and 0 for the others. Sums taken about
  /// it keep their digits, and a constant column becomes exactly zero.
  Doubles typicalValues() const;
  Moments moments() const;
  /// The weight of each class. Throws unless at least two have any.
  Doubles classWeights() const;

  /// Evenly spread rows, about one in `step`, as a problem of their own. It borrows `morsels`.
  Problem subsample(size_t step, std::vector<Morsel>& morsels) const;

  void beginStage(const char* stage, size_t steps) const;
  void advance() const;

  Query& query;
  const Layout& layout;
  size_t rows = 0;

 private:
  void scanShare(size_t accumulator, size_t accumulators, FunctionRef<void(Block&)> visit) const;

  std::span<const Morsel> morsels_;
  /// A factor for each level of the response, or none.
  std::vector<double> levelWeights_;
  bool reportsProgress_;
};

template <class Options>
uint64_t seedOf(const Options& options) {
  return static_cast<uint64_t>(options.seed);
}

/// A value near the mean of a few, and equal to them where they are all equal.
double typicalOf(const double* values, size_t count);

}  // namespace tindra::ml
