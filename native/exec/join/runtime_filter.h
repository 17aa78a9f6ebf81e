#pragma once

#include "exec/keys/integer_keys.h"
#include "exec/storage/stored_table.h"

namespace tindra {

/// What a join's build side tells the scans under its probe side about one key.
class RuntimeFilter {
 public:
  /// With `nullsMatch`, a null passes. Without `testsRows` it serves only for hints.
  RuntimeFilter(Query& query, const StoredTable& build, size_t key, bool nullsMatch,
                bool testsRows);

  /// The range of the keys, for the source's column at `position`.
  std::vector<ScanHint> hints(size_t position) const;
  /// 1 for every row that has a match, and for a few that have none.
  Buffer passes(const Column& keys) const;

 private:
  bool isExact() const { return !bitmap_.empty(); }
  void insert(const Column& keys);

  DataType type_;
  bool nullsMatch_;
  /// Empty unless the keys are integers, dates, timestamps or short decimals.
  KeyRange range_;
  /// A bit for each value in the range, and then one that is never set.
  Array<uint64_t> bitmap_;
  Array<uint64_t> bloomFilter_;
};

/// The rows of `input` whose `column` passes. It stops testing if few rows fail.
StreamPtr filteredAtRunTime(StreamPtr input, size_t column, RuntimeFilter filter);

}  // namespace tindra
