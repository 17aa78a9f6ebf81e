// Rules rows out by what a file says of them: the bounds of row groups and pages, and Bloom
// filters. It may keep rows without a match, but never drops one that has any.
#include "io/parquet/pruning.h"

#include <cmath>

#include "core/builders.h"
#include "core/calendar.h"
#include "io/files/decode_error.h"
#include "io/files/julian_calendar.h"
#include "io/files/unified_schema.h"
#include "io/parquet/bloom_filter.h"
#include "io/parquet/page_index.h"

namespace tindra::io::parquet {
namespace {

/// Each takes a read of the file.
constexpr size_t kMaxBloomLookUps = 64;
constexpr size_t kMaxIndexBytes = size_t{16} << 20;

/// Nothing where the bound is absent or unusable.
std::optional<Column> boundOf(const std::optional<std::string>& bytes, const Leaf& leaf,
                              bool isLegacy, const DataType& unified) {
  using Layout = StoredFormat::Layout;
  using Meaning = StoredFormat::Meaning;
  StoredFormat format = leaf.format;
  // A bound may be cut short within a character.
  if (format.meaning == Meaning::String) format.meaning = Meaning::Plain;
  const bool isSigned = format.layout == Layout::Signed || leaf.physical == Physical::Double ||
                        leaf.physical == Physical::Float;
  if (!bytes || (isLegacy && !isSigned) || format.meaning == Meaning::Int96 ||
      format.type().is(TypeId::String) || (format.width != 0 && bytes->size() != format.width)) {
    return std::nullopt;
  }
  TextBuilder builder;
  builder.add(*bytes);
  Column stored = builder.finish(TypeId::Binary);
  if (format.layout != Layout::Text) stored.offsets = {};
  try {
    const TimeZone utc;
    const std::string noName;
    const ValueOrigin origin{nullptr, utc, noName};
    Column bound = fromStored(stored, format, origin);
    // Rounding keeps the order, so bounds that are rounded as the values are still hold.
    if (unified.is(TypeId::Decimal)) bound = castToUnified(bound, unified, origin);
    const bool isNaN = bound.type.is(TypeId::Double) && std::isnan(bound.data<double>()[0]);
    return bound.isNull(0) || isNaN ? std::nullopt : std::optional(bound);
  } catch (const DecodeError&) {
    return std::nullopt;
  }
}

ColumnStatistics statisticsOf(const FlatChunk& flat, const Statistics& statistics, size_t rows) {
  const Leaf& leaf = flat.leaf;
  const TypeId type = leaf.format.type().id();
  ColumnStatistics known;
  const bool isShifted = (leaf.format.meaning == StoredFormat::Meaning::WallTime && !flat.isUtc) ||
                         (type == TypeId::Date && !flat.type.is(type));
  if (!isShifted) {
    known.min = boundOf(statistics.min, leaf, statistics.isLegacy, flat.type);
    known.max = boundOf(statistics.max, leaf, statistics.isLegacy, flat.type);
  }
  // Rebasing does not keep the order of timestamps.
  if (type == TypeId::Timestamp && leaf.format.calendar != StoredFormat::Calendar::Gregorian &&
      !(known.min && known.min->data<int64_t>()[0] >= kFirstUnrebasedMicro + kMicrosPerDay)) {
    known.min.reset();
    known.max.reset();
  }
  // Times that are out of range become null.
  const bool mayGainNulls =
      (type == TypeId::Date || type == TypeId::Timestamp) && !(known.min && known.max);
  known.mayHaveNulls = mayGainNulls || (leaf.maxDefinition != 0 && statistics.nulls != 0U);
  known.mayHaveValues = statistics.nulls != rows;
  known.mayHaveNaN = leaf.format.layout == StoredFormat::Layout::Float;
  known.rows = rows;
  known.nulls = statistics.nulls;
  if (statistics.distinct) known.distinct = std::min<size_t>(*statistics.distinct, rows);
  return known;
}

/// Nothing unless equal values have equal bytes in the file, as with text, integers and dates.
std::optional<std::vector<uint64_t>> bloomHashesOf(const Column& values, const Leaf& leaf) {
  using Meaning = StoredFormat::Meaning;
  const StoredFormat& format = leaf.format;
  const bool isText = leaf.physical == Physical::Bytes && values.type.isText() &&
                      (format.meaning == Meaning::Plain || format.meaning == Meaning::String);
  const bool isWhole = format.meaning == Meaning::Plain &&
                       format.layout == StoredFormat::Layout::Signed &&
                       (values.type.is(TypeId::Int) || values.type.is(TypeId::Long));
  const bool isDay = format.meaning == Meaning::Date && values.type.is(TypeId::Date) &&
                     format.calendar == StoredFormat::Calendar::Gregorian;
  if (!isText && !isWhole && !isDay) return std::nullopt;
  std::vector<uint64_t> hashes(values.length);
  for (size_t row = 0; row < values.length; ++row) {
    const auto whole = isText ? 0 : static_cast<int64_t>(unscaledAt(values, row));
    const std::string_view lowBytes(reinterpret_cast<const char*>(&whole), format.width);
    hashes[row] = bloomHash(isText ? values.text(row) : lowBytes);
  }
  return hashes;
}

bool passesBloomFilter(const Query& query, const FlatChunk& flat, const ScanHint& hint) {
  const uint64_t offset = flat.chunk.bloomFilterOffset;
  if (offset == 0 || hint.test != ScanHint::Test::In || hint.values.length > kMaxBloomLookUps)
    return true;
  const auto hashes = bloomHashesOf(hint.values, flat.leaf);
  return !hashes || bloomFilterMayHold(query, flat.file, offset, *hashes);
}

std::vector<IndexedPage> indexedPages(const Query& query, const FlatChunk& flat) {
  const ColumnChunk& chunk = flat.chunk;
  const auto isThere = [&](ByteRange range) {
    return range.bytes != 0 && range.bytes <= kMaxIndexBytes && range.offset < flat.file.size();
  };
  // Without bounds of the chunk's own, the order of the pages' is in doubt.
  const bool isOrdered = chunk.statistics.min && chunk.statistics.max && !chunk.statistics.isLegacy;
  if (!isOrdered || !isThere(chunk.offsetIndex) || !isThere(chunk.columnIndex)) return {};
  const auto read = [&](ByteRange at) { return flat.file.read(query, at.offset, at.bytes); };
  return parsePageIndex(viewOf(read(chunk.offsetIndex)), viewOf(read(chunk.columnIndex)),
                        flat.rows);
}

}  // namespace

ColumnStatistics FlatChunk::statistics() const {
  return statisticsOf(*this, chunk.statistics, rows);
}

std::vector<RowRange> FlatChunk::narrow(const Query& query, const ScanHint& hint,
                                        const std::vector<RowRange>& ranges) const {
  std::vector<IndexedPage> pages;
  try {
    if (ranges.empty() || !passesBloomFilter(query, *this, hint)) return {};
    pages = indexedPages(query, *this);
  } catch (const DecodeError&) {
    // The rows can be read without either.
    return ranges;
  }
  if (pages.size() <= 1) return ranges;
  std::vector<RowRange> narrowed;
  auto range = ranges.begin();
  for (const IndexedPage& page : pages) {
    const auto [first, end] = page.rows;
    while (range != ranges.end() && range->end <= first) ++range;
    if (range == ranges.end() || range->first >= end ||
        !mayMatch(hint, statisticsOf(*this, page.statistics, end - first))) {
      continue;
    }
    for (auto next = range; next != ranges.end() && next->first < end; ++next) {
      const RowRange both{std::max(first, next->first), std::min(end, next->end)};
      if (narrowed.empty() || narrowed.back().end != both.first) narrowed.push_back(both);
      narrowed.back().end = both.end;
    }
  }
  return narrowed;
}

}  // namespace tindra::io::parquet
