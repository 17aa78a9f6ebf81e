#pragma once

#include <atomic>
#include <map>
#include <vector>

#include "exec/keys/integer_keys.h"
#include "exec/source.h"
#include "exec/storage/chunk.h"

namespace tindra {

/// The range of one column in each chunk of a table, found when a scan first asks. Queries share
/// it.
class ZoneMap {
 public:
  explicit ZoneMap(size_t chunks) : zones_(chunks) {}

  static bool serves(const DataType& type) {
    return type.is(PhysicalType::Int32) || type.is(PhysicalType::Int64);
  }

  /// Whether the chunk of this `number` may have a value within `wanted`, or a null that it wants.
  bool overlaps(size_t number, const Chunk& chunk, size_t column, const KeyRange& wanted);

 private:
  /// Threads that find a range at once store the same values.
  struct Zone {
    std::atomic<bool> isKnown = false;
    std::atomic<bool> hasNulls = false;
    std::atomic<int64_t> min = 0;
    std::atomic<int64_t> max = 0;
  };

  std::vector<Zone> zones_;
};

/// For each column that is stored as integers, the range that a scan's hints allow it.
std::map<size_t, KeyRange> rangesOfHints(const Types& types, const std::vector<ScanHint>& hints);

}  // namespace tindra
