// Zone maps (Moerkotte, 1998) for cached tables. A chunk without a match may be kept, but one that
// has any is never skipped.
#include "exec/storage/zone_map.h"

#include <algorithm>

namespace tindra {

bool ZoneMap::overlaps(size_t number, const Chunk& chunk, size_t column, const KeyRange& wanted) {
  Zone& zone = zones_[number];
  if (!zone.isKnown) {
    const KeyRange range = IntegerKeys(chunk.load({&column, 1}).columns[0]).range();
    zone.min = range.least;
    zone.max = range.most;
    zone.hasNulls = range.hasNulls;
    zone.isKnown = true;
  }
  return (zone.min <= wanted.most && zone.max >= wanted.least) ||
         (zone.hasNulls && wanted.hasNulls);
}

std::map<size_t, KeyRange> rangesOfHints(const Types& types, const std::vector<ScanHint>& hints) {
  using enum ScanHint::Test;
  std::map<size_t, KeyRange> ranges;
  for (const auto& [column, test, values] : hints) {
    const DataType& type = types.at(column);
    const bool isComparable =
        values.type == type || (type.is(TypeId::Int) && values.type.is(TypeId::Long));
    const bool hasMin = test == In || test == Greater || test == GreaterOrEqual;
    const bool hasMax = test == In || test == Less || test == LessOrEqual;
    if (!ZoneMap::serves(type) || !isComparable || !(hasMin || hasMax)) continue;
    const KeyRange given = IntegerKeys(values).range();
    KeyRange& range = ranges.try_emplace(column, KeyRange{INT64_MIN, INT64_MAX}).first->second;
    if (hasMin) range.least = std::max(range.least, given.least);
    if (hasMax) range.most = std::min(range.most, given.most);
  }
  return ranges;
}

}  // namespace tindra
