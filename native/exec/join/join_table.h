#pragma once

#include "core/column_ops.h"
#include "core/query.h"
#include "exec/keys/key_layout.h"
#include "exec/keys/text_codes.h"

namespace tindra {

/// Finds the rows of a join's build side that have a given key. Once built, threads share it.
class JoinTable {
 public:
  /// What one thread keeps between lookups.
  struct Scratch {
    std::vector<TextTranslator> translators;
    PackedKeys packed;
    /// Whether most keys of the last batch had no match.
    bool mostlyAbsent = true;
  };

  JoinTable(Query& query, const Batch& keys, std::vector<bool> nullsMatch);

  /// The first row with each key, or kNoRow.
  Array<RowIndex> findFirst(const Batch& keys, Scratch& scratch) const;
  bool hasRepeats() const { return hasRepeats_; }
  /// The next row with the same key, or kNoRow.
  RowIndex next(RowIndex row) const { return hasRepeats_ ? next_[row] : kNoRow; }

 private:
  /// The build side's codes are those of its dictionary, if that is distinct. Its entries are then
  /// interned only once a probe comes with other codes.
  struct TextKey {
    std::shared_ptr<const Dictionary> adopted;
    mutable std::mutex mutex;
    mutable std::optional<TextInterner> interner;

    const TextInterner& interned() const;
  };
  struct Slot {
    uint32_t tag;
    RowIndex row;
  };
  /// A hash table for the keys whose hashes start with the same bits. One thread fills it.
  struct Shard {
    size_t first = 0;
    size_t mask = 0;
  };

  Column buildCodes(size_t key, const Column& column);
  void pack(const Batch& keys);
  void indexDirectly(size_t domain);
  void indexByHash();
  void insert(size_t shard, Rows rows, const Array<uint64_t>& hashes);
  /// Puts a row at the head of its chain, and says whether the chain had one.
  bool link(RowIndex& head, RowIndex row) {
    const RowIndex former = head;
    head = row;
    // Left alone otherwise, so that threads do not share the cache lines of unique keys.
    if (former != kNoRow) next_[row] = former;
    return former != kNoRow;
  }
  bool isSkipped(size_t row) const { return matchable_ && matchable_.as<uint8_t>()[row] == 0; }
  size_t shardOf(uint64_t hash) const { return (hash >> 48) * shards_.size() >> 16; }
  Buffer matchableRows(const Batch& keys) const;
  size_t bloomBitOf(const Shard& shard, uint64_t hash) const;
  Array<RowIndex> rowsWorthSearching(const Array<uint64_t>& hashes, bool asksBloomFilter) const;
  void findByHash(Scratch& scratch, RowIndex* found) const;

  Query& query_;
  size_t rows_;
  std::vector<bool> nullsMatch_;
  std::vector<TextKey> textKeys_;
  KeyLayout layout_;
  Buffer matchable_;
  /// Each row's packed key, with its words side by side.
  Array<uint64_t> words_;
  Array<RowIndex> direct_;
  std::vector<Shard> shards_;
  Array<Slot> slots_;
  /// A byte of bits for each slot, set by the keys' hashes. It turns most absent keys away from an
  /// eighth of the memory, and without a branch.
  Array<uint8_t> bloomFilter_;
  Array<RowIndex> next_;
  std::atomic<bool> hasRepeats_ = false;
};

}  // namespace tindra
