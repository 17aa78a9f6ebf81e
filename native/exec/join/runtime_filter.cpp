// Sideways information passing: a bitmap of the build side's keys where their range is small, and
// else a Bloom filter whose bits for one key share a word (Putze et al., 2007). It may pass a row
// without a match, but never drops one that has any.
#include "exec/join/runtime_filter.h"

#include <algorithm>
#include <atomic>
#include <bit>

#include "core/cpu.h"
#include "exec/keys/row_hash.h"
#include "exec/rows/filtering.h"

namespace tindra {
namespace {

/// A larger bitmap would miss the cache more often than a Bloom filter does.
constexpr uint64_t kMaxBitmapBits = uint64_t{1} << 23;
constexpr size_t kBloomBitsPerKey = 16;
/// After so many rows, a filter must have dropped a quarter of them to stay.
constexpr size_t kTrialRows = size_t{1} << 17;

bool isInteger(const DataType& type) {
  return type.is(PhysicalType::Int32) || type.is(PhysicalType::Int64);
}

uint64_t bloomBitsOf(uint64_t hash) {
  return uint64_t{1} << (hash >> 58) | uint64_t{1} << (hash >> 52 & 63) |
         uint64_t{1} << (hash >> 46 & 63);
}

class RuntimeFilterStream : public FilteringStream {
 public:
  RuntimeFilterStream(StreamPtr input, size_t column, RuntimeFilter filter)
      : FilteringStream(std::move(input), column), column_(column), filter_(std::move(filter)) {}

 private:
  std::optional<Selection> passing(const Batch& batch) override {
    if (tested_ > kTrialRows && dropped_ < tested_ / 4) return std::nullopt;
    Selection passed(filter_.passes(batch.columns[column_]), batch.rows);
    dropped_ += batch.rows - passed.size();
    tested_ += batch.rows;
    return passed;
  }

  size_t column_;
  RuntimeFilter filter_;
  std::atomic<size_t> tested_ = 0;
  std::atomic<size_t> dropped_ = 0;
};

}  // namespace

RuntimeFilter::RuntimeFilter(Query& query, const StoredTable& build, size_t key, bool nullsMatch,
                             bool testsRows)
    : type_(build.types()[key]), nullsMatch_(nullsMatch) {
  const auto forEachChunk = [&](FunctionRef<void(const Column&)> visit) {
    for (const Chunk* chunk : build.chunks()) {
      query.checkCancelled();
      visit(chunk->load({&key, 1}).columns[0]);
    }
  };
  if (isInteger(type_))
    forEachChunk([&](const Column& keys) { range_.include(IntegerKeys(keys).range()); });
  if (!testsRows) return;
  const size_t bloomBits = std::bit_ceil(build.rows() * kBloomBitsPerKey + 64);
  const uint64_t maxSpan = std::max<uint64_t>(kMaxBitmapBits, bloomBits);
  if (!range_.empty() && range_.span() < maxSpan && fitsInMemory(query, range_.span() / 8)) {
    bitmap_.resize((range_.span() + 1) / 64 + 1, 0);
  } else {
    bloomFilter_.resize(bloomBits / 64, 0);
  }
  forEachChunk([&](const Column& keys) { insert(keys); });
}

void RuntimeFilter::insert(const Column& keys) {
  if (isExact()) {
    const IntegerKeys integers(keys);
    for (size_t row = 0; row < keys.length; ++row) {
      if (keys.isNull(row)) continue;
      const uint64_t bit =
          static_cast<uint64_t>(integers[row]) - static_cast<uint64_t>(range_.least);
      bitmap_[bit / 64] |= uint64_t{1} << bit % 64;
    }
    return;
  }
  for (const uint64_t hash : hashRows({&keys, 1}, keys.length))
    bloomFilter_[hash & (bloomFilter_.size() - 1)] |= bloomBitsOf(hash);
}

std::vector<ScanHint> RuntimeFilter::hints(size_t position) const {
  if (range_.empty() || (nullsMatch_ && range_.hasNulls)) return {};
  const auto bound = [&](int64_t key) {
    return columnOfKeys(type_, Column::of(TypeId::Long, Array<int64_t>(1, key)));
  };
  return {{position, ScanHint::Test::GreaterOrEqual, bound(range_.least)},
          {position, ScanHint::Test::LessOrEqual, bound(range_.most)}};
}

Buffer RuntimeFilter::passes(const Column& keys) const {
  const size_t rows = keys.length;
  Array<uint8_t> mask(rows);
  if (isExact()) {
    IntegerKeys(keys).visit([&](const auto* values) {
      vectorized([values, rows, out = mask.data(), bits = bitmap_.data(),
                  first = static_cast<uint64_t>(range_.least), beyond = range_.span() + 1] {
        for (size_t i = 0; i < rows; ++i) {
          const uint64_t bit = std::min(static_cast<uint64_t>(int64_t{values[i]}) - first, beyond);
          out[i] = bits[bit / 64] >> bit % 64 & 1;
        }
      });
    });
  } else {
    const Array<uint64_t> hashes = hashRows({&keys, 1}, rows);
    vectorized([in = hashes.data(), rows, out = mask.data(), words = bloomFilter_.data(),
                last = bloomFilter_.size() - 1] {
      for (size_t i = 0; i < rows; ++i) out[i] = (~words[in[i] & last] & bloomBitsOf(in[i])) == 0;
    });
  }
  if (keys.validity) {
    vectorized([valid = keys.valid(), rows, out = mask.data(), ofNull = uint8_t{nullsMatch_}] {
      for (size_t i = 0; i < rows; ++i) out[i] = (out[i] & valid[i]) | (ofNull & (valid[i] ^ 1));
    });
  }
  return mask.freeze();
}

StreamPtr filteredAtRunTime(StreamPtr input, size_t column, RuntimeFilter filter) {
  return std::make_unique<RuntimeFilterStream>(std::move(input), column, std::move(filter));
}

}  // namespace tindra
