#pragma once

#include <optional>
#include <vector>

#include "exec/storage/chunk.h"
#include "ml/math/dense.h"

namespace tindra::ml {

/// Finds the exact quartiles of any number of values, which go to disk when memory is short.
class Quartiles {
 public:
  /// Each of the `accumulators` may be added to by one thread at a time.
  Quartiles(Query& query, size_t accumulators, size_t count);

  void add(size_t accumulator, const double* values, size_t count);
  /// The least value, the three quartiles (R's type 7), and the greatest.
  Doubles finish();

 private:
  struct Accumulator {
    Array<int64_t> open;
    std::vector<Chunk> kept;
    int64_t min = INT64_MAX;
    int64_t max = INT64_MIN;
  };
  struct Target;

  void forEachRun(FunctionRef<void(const int64_t* keys, size_t count, size_t worker)> visit);
  void narrow(std::vector<Target>& targets, int shift);

  Query& query_;
  size_t count_;
  std::optional<Spiller> spiller_;
  std::vector<Accumulator> accumulators_;
};

}  // namespace tindra::ml
