// The build side of a hash join: an array indexed by key where the keys' range is small, and else
// hash tables in shards behind a Bloom filter. Rows with one key are chained in the table's order.
#include "exec/join/join_table.h"

#include <algorithm>
#include <numeric>

#include "core/cpu.h"
#include "core/thread_pool.h"
#include "exec/join/owned_rows.h"
#include "exec/stream.h"

namespace tindra {
namespace {

constexpr size_t kPrefetchDistance = 24;

size_t shardsFor(const Query& query, size_t rows) {
  if (WorkerScope::isActive()) return 1;
  return std::clamp<size_t>(rows / (4 * query.batchRows()), 1, query.threads());
}

void clearInParallel(Query& query, Array<RowIndex>& rows) {
  query.parallelRanges(rows.size(), size_t{1} << 18, [&](size_t begin, size_t end) {
    std::fill(rows.data() + begin, rows.data() + end, kNoRow);
  });
}

}  // namespace

const TextInterner& JoinTable::TextKey::interned() const {
  const std::lock_guard lock(mutex);
  if (!interner) {
    TextInterner entries;
    entries.internAll(adopted->entries(), Array<int32_t>(adopted->size()).data());
    interner = std::move(entries);
  }
  return *interner;
}

JoinTable::JoinTable(Query& query, const Batch& keys, std::vector<bool> nullsMatch)
    : query_(query),
      rows_(keys.rows),
      nullsMatch_(std::move(nullsMatch)),
      textKeys_(keys.columns.size()),
      layout_(keys.columns.size()),
      matchable_(matchableRows(keys)),
      next_(keys.rows) {
  clearInParallel(query, next_);
  Batch codes{rows_, {}};
  for (const Column& column : keys.columns)
    codes.columns.push_back(buildCodes(codes.columns.size(), column));
  pack(codes);
  const size_t domain = layout_.domain().value_or(SIZE_MAX);
  if (domain <= std::max<size_t>(8 * rows_, 2 * query.batchRows())) {
    indexDirectly(domain);
    words_ = {};
  } else {
    indexByHash();
  }
  if (!hasRepeats_) next_ = {};
}

Buffer JoinTable::matchableRows(const Batch& keys) const {
  Buffer valid;
  for (size_t key = 0; key < keys.columns.size(); ++key) {
    if (!nullsMatch_[key]) valid = bothValid(valid, keys.columns[key].validity, keys.rows);
  }
  return valid;
}

Column JoinTable::buildCodes(size_t key, const Column& column) {
  if (!column.type.isText()) return column;
  TextKey& text = textKeys_[key];
  if (column.dictionary && column.dictionary->isDistinct() &&
      column.dictionary->size() <= 4 * rows_) {
    text.adopted = column.dictionary;
    return column;
  }
  TextInterner& interner = text.interner.emplace();
  TextTranslator translator;
  std::vector<Column> parts;
  emitSlices(query_, {rows_, {column}}, [&](const Batch& slice) {
    parts.push_back(translator.intern(slice.columns[0], interner));
    return true;
  });
  return concat(TypeId::Int, parts);
}

void JoinTable::pack(const Batch& keys) {
  const auto forEachSlice =
      [&](FunctionRef<void(std::span<const IntegerKeys>, size_t, size_t)> visit) {
        query_.parallelRanges(rows_, 2 * query_.batchRows(), [&](size_t begin, size_t end) {
          const Batch slice = keys.slice(begin, end - begin);
          visit(std::vector<IntegerKeys>(slice.columns.begin(), slice.columns.end()), begin,
                slice.rows);
        });
      };
  std::vector<KeyRange> ranges(keys.columns.size());
  std::mutex mutex;
  forEachSlice([&](std::span<const IntegerKeys> slice, size_t, size_t) {
    for (size_t key = 0; key < slice.size(); ++key) {
      KeyRange range = slice[key].range();
      range.hasNulls = range.hasNulls && nullsMatch_[key];
      const std::lock_guard lock(mutex);
      ranges[key].include(range);
    }
  });
  layout_.widen(ranges);
  const size_t width = layout_.words();
  words_.resize(rows_ * width);
  forEachSlice([&](std::span<const IntegerKeys> slice, size_t begin, size_t rows) {
    PackedKeys packed;
    layout_.pack(slice, rows, packed, Array<uint8_t>(rows, 0).data());
    for (size_t w = 0; w < width; ++w) {
      uint64_t* out = words_.data() + begin * width + w;
      for (size_t i = 0; i < rows; ++i) out[i * width] = packed.word(w)[i];
    }
  });
}

void JoinTable::indexDirectly(size_t domain) {
  direct_.resize(domain);
  clearInParallel(query_, direct_);
  const size_t owners = std::bit_floor(shardsFor(query_, rows_));
  const uint64_t* keys = words_.data();
  // Keys are shared out in runs of a few cache lines, since they may fill only part of the domain.
  const OwnedRows owned(query_, rows_, owners, [=, this](size_t row) {
    return isSkipped(row) ? owners : (keys[row] >> 6) & (owners - 1);
  });
  query_.parallelFor(owners, [&](size_t owner, size_t) {
    RowIndex* heads = direct_.data();
    bool repeats = false;
    owned.forBlocks(owner, [&](Rows rows) {
      for (size_t i = 0; i < rows.size(); ++i) {
        if (i + kPrefetchDistance < rows.size())
          prefetch(heads + keys[rows[i + kPrefetchDistance]]);
        repeats |= link(heads[keys[rows[i]]], rows[i]);
      }
    });
    if (repeats) hasRepeats_ = true;
  });
}

void JoinTable::indexByHash() {
  const size_t width = layout_.words();
  shards_.resize(shardsFor(query_, rows_));
  Array<uint64_t> hashes(rows_);
  std::vector<std::atomic<size_t>> sizes(shards_.size());
  query_.parallelRanges(rows_, 8 * query_.batchRows(), [&](size_t begin, size_t end) {
    std::vector<size_t> counts(shards_.size(), 0);
    for (size_t row = begin; row < end; ++row) {
      hashes[row] = hashWords({words_.data() + row * width, width});
      ++counts[shardOf(hashes[row])];
    }
    for (size_t shard = 0; shard < counts.size(); ++shard) sizes[shard] += counts[shard];
  });
  size_t total = 0;
  for (size_t shard = 0; shard < shards_.size(); ++shard) {
    // Small tables stay sparse: collisions cost more there than the space does.
    const size_t slots = std::bit_ceil(sizes[shard] * (rows_ < 16'384 ? 8 : 3) / 2 + 1);
    shards_[shard] = {total, slots - 1};
    total += slots;
  }
  slots_.resize(total);
  bloomFilter_.resize(total);
  const OwnedRows owned(query_, rows_, shards_.size(), [&](size_t row) {
    return isSkipped(row) ? shards_.size() : shardOf(hashes[row]);
  });
  query_.parallelFor(shards_.size(), [&](size_t shard, size_t) {
    std::fill_n(slots_.data() + shards_[shard].first, shards_[shard].mask + 1, Slot{0, kNoRow});
    std::fill_n(bloomFilter_.data() + shards_[shard].first, shards_[shard].mask + 1, 0);
    owned.forBlocks(shard, [&](Rows rows) { insert(shard, rows, hashes); });
  });
}

void JoinTable::insert(size_t shard, Rows rows, const Array<uint64_t>& hashes) {
  const size_t width = layout_.words();
  const size_t mask = shards_[shard].mask;
  Slot* slots = slots_.data() + shards_[shard].first;
  const auto keyOf = [&](size_t row) { return std::span(words_.data() + row * width, width); };
  bool repeats = false;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (i + kPrefetchDistance < rows.size())
      prefetch(slots + (hashes[rows[i + kPrefetchDistance]] & mask));
    const RowIndex row = rows[i];
    const auto tag = static_cast<uint32_t>(hashes[row] >> 32);
    size_t at = hashes[row] & mask;
    while (slots[at].row != kNoRow &&
           !(slots[at].tag == tag && std::ranges::equal(keyOf(slots[at].row), keyOf(row)))) {
      at = (at + 1) & mask;
    }
    slots[at].tag = tag;
    const size_t bit = bloomBitOf(shards_[shard], hashes[row]);
    bloomFilter_[bit / 8] |= static_cast<uint8_t>(1U << bit % 8);
    repeats |= link(slots[at].row, row);
  }
  if (repeats && !hasRepeats_) hasRepeats_ = true;
}

size_t JoinTable::bloomBitOf(const Shard& shard, uint64_t hash) const {
  return shard.first * 8 + (hash & (shard.mask * 8 + 7));
}

Array<RowIndex> JoinTable::rowsWorthSearching(const Array<uint64_t>& hashes,
                                              bool asksBloomFilter) const {
  Array<RowIndex> rows(hashes.size());
  if (!asksBloomFilter) {
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }
  size_t count = 0;
  for (size_t i = 0; i < hashes.size(); ++i) {
    const size_t bit = bloomBitOf(shards_[shardOf(hashes[i])], hashes[i]);
    rows[count] = static_cast<RowIndex>(i);
    count += bloomFilter_[bit / 8] >> bit % 8 & 1;
  }
  rows.resize(count);
  return rows;
}

void JoinTable::findByHash(Scratch& scratch, RowIndex* found) const {
  const PackedKeys& keys = scratch.packed;
  const Array<uint64_t> hashes = keys.hashes();
  Array<RowIndex> rows = rowsWorthSearching(hashes, scratch.mostlyAbsent);
  const size_t width = keys.words;
  const auto home = [&](size_t i) {
    const Shard& shard = shards_[shardOf(hashes[i])];
    return slots_.data() + shard.first + (hashes[i] & shard.mask);
  };
  const auto search = [&](size_t i, auto accepts) {
    const Shard& shard = shards_[shardOf(hashes[i])];
    for (size_t at = hashes[i];; ++at) {
      const Slot slot = slots_[shard.first + (at & shard.mask)];
      if (slot.row == kNoRow || (slot.tag == hashes[i] >> 32 && accepts(slot.row))) return slot.row;
    }
  };
  // Tags first and keys after, so that the cache misses of each pass overlap.
  std::fill_n(found, keys.rows, kNoRow);
  size_t tagged = 0;
  for (size_t k = 0; k < rows.size(); ++k) {
    if (k + kPrefetchDistance < rows.size()) prefetch(home(rows[k + kPrefetchDistance]));
    const RowIndex i = rows[tagged] = rows[k];
    found[i] = search(i, [](RowIndex) { return true; });
    tagged += found[i] != kNoRow;
  }
  scratch.mostlyAbsent = tagged < keys.rows / 2;
  for (size_t k = 0; k < tagged; ++k) {
    if (k + kPrefetchDistance < tagged) {
      prefetch(words_.data() + found[rows[k + kPrefetchDistance]] * width);
    }
    const RowIndex i = rows[k];
    const auto hasKey = [&](RowIndex row) {
      for (size_t w = 0; w < width; ++w) {
        if (words_[row * width + w] != keys.word(w)[i]) return false;
      }
      return true;
    };
    if (!hasKey(found[i])) found[i] = search(i, hasKey);
  }
}

Array<RowIndex> JoinTable::findFirst(const Batch& keys, Scratch& scratch) const {
  const size_t rows = keys.rows;
  scratch.translators.resize(keys.columns.size());
  std::vector<IntegerKeys> integers;
  for (size_t key = 0; key < keys.columns.size(); ++key) {
    const Column& column = keys.columns[key];
    const bool asItIs =
        !column.type.isText() || (column.dictionary && column.dictionary == textKeys_[key].adopted);
    integers.emplace_back(
        asItIs ? column : scratch.translators[key].find(column, textKeys_[key].interned()));
  }
  // A null that must not match is outside too, since the layout has no place for it.
  Array<uint8_t> outside(rows, 0);
  const bool allInside = layout_.pack(integers, rows, scratch.packed, outside.data());
  Array<RowIndex> found(rows);
  if (direct_.empty()) {
    findByHash(scratch, found.data());
  } else {
    const uint64_t* packed = scratch.packed.word(0);
    const size_t mask = direct_.size() - 1;
    for (size_t i = 0; i < rows; ++i) {
      if (mask > 0xFFFF && i + kPrefetchDistance < rows)
        prefetch(&direct_[packed[i + kPrefetchDistance] & mask]);
      found[i] = direct_[packed[i] & mask];
    }
  }
  if (!allInside) {
    vectorized([in = outside.data(), out = found.data(), rows] {
      for (size_t i = 0; i < rows; ++i) out[i] |= -RowIndex{in[i]};
    });
  }
  return found;
}

}  // namespace tindra
