#pragma once

#include "ml/data/block.h"

namespace tindra::ml {

/// Some rows of one chunk.
struct Piece {
  const Chunk* chunk;
  size_t begin;
  size_t count;
  size_t firstRow;
};

/// Cuts rows [begin, end) of a chunk into pieces, and adds them.
void addPieces(std::vector<Piece>& pieces, const Chunk& chunk, size_t begin, size_t end);

/// The weighted mean and variance (over the total weight) of each column.
struct Moments {
  double weight = 0;
  Doubles means;
  Doubles variances;
  /// What turns those variances into ones that divide by n - 1.
  double correction = 1;
};

/// What a learner is given: rows that it may pass over any number of times, and its options.
///
/// A pass deals the rows into lanes, whose sums are added in order. The lanes depend on the data
/// alone, so that no result depends on the count of threads.
class Problem {
 public:
  Problem(Query& of, const Layout& design, std::span<const Piece> pieces, const Value& settings,
          bool reportsProgress);

  double number(std::string_view option) const { return options[option].number(); }
  size_t count(std::string_view option) const { return options[option].index(); }
  uint64_t seed() const { return static_cast<uint64_t>(options["seed"].integer()); }

  /// How many lanes suit a pass in which each keeps `doubles` values.
  size_t lanes(size_t doubles = 0) const;
  void scan(size_t lanes, FunctionRef<void(Block&, size_t lane)> visit) const;
  /// A pass in which each block adds to `size` sums.
  Doubles sum(size_t size, FunctionRef<void(Block&, double* sums)> add) const;
  void visitFirstBlock(FunctionRef<void(Block&)> visit) const;

  /// A typical value of each dense column but the first, and 0 for the others. Sums taken about
  /// it keep their digits, and a constant column becomes exactly zero.
  Doubles typicalValues() const;
  Moments moments() const;
  /// The weight of each class. Throws unless at least two have any.
  Doubles classWeights() const;

  /// Evenly spread rows, about one in `step`, as a problem of their own. It borrows `pieces`.
  Problem thinned(size_t step, std::vector<Piece>& pieces) const;

  void beginStage(const char* stage, size_t steps) const;
  void advance() const;

  Query& query;
  const Layout& layout;
  const Value& options;
  size_t rows = 0;

 private:
  std::span<const Piece> pieces_;
  bool reportsProgress_;
};

/// A value near the mean of a few, and equal to them where they are all equal.
double typicalOf(const double* values, size_t count);

/// Hand an array to JavaScript, as a Float64Array or an Int32Array.
inline Value toValue(Doubles values) {
  return TypedArray{TypedArray::Kind::Float64, values.freeze()};
}
inline Value toValue(Array<int32_t> values) {
  return TypedArray{TypedArray::Kind::Int32, values.freeze()};
}

}  // namespace tindra::ml
