// Texts are partitioned by hash, and one thread interns each shard, taking the parts in order. A
// running count of first sights then gives the codes that one thread alone would have given.
#include "core/sharded_interning.h"

#include <numeric>

#include "core/column_ops.h"
#include "core/text_interner.h"

namespace tindra {
namespace {

struct Part {
  /// Ascending within each shard.
  Array<RowIndex> rowsByShard;
  std::vector<size_t> shardStarts;
  /// By row: the code within its shard, or for a first sight the complement of that.
  int32_t* codes = nullptr;
  Array<uint16_t> shards;
  Array<RowIndex> firstSights;
};

void partition(const Column& texts, size_t shards, Part& part) {
  part.shards.resize(texts.length);
  part.shardStarts.assign(shards + 1, 0);
  for (size_t row = 0; row < texts.length; ++row) {
    const uint64_t shard = (hashPaddedText(texts.plainText(row)) >> 48) * shards >> 16;
    ++part.shardStarts[part.shards[row] = static_cast<uint16_t>(shard)];
  }
  std::partial_sum(part.shardStarts.begin(), part.shardStarts.end(), part.shardStarts.begin());
  part.rowsByShard.resize(texts.length);
  for (size_t row = texts.length; row-- > 0;)
    part.rowsByShard[--part.shardStarts[part.shards[row]]] = static_cast<RowIndex>(row);
}

}  // namespace

std::shared_ptr<const Dictionary> internInShards(Query& query, std::span<const Column> texts,
                                                 std::span<int32_t* const> codes,
                                                 size_t maxEntries) {
  const size_t shards = query.threads();
  std::vector<Part> parts(texts.size());
  query.parallelFor(parts.size(), [&](size_t i, size_t) {
    parts[i].codes = codes[i];
    partition(texts[i], shards, parts[i]);
  });

  std::vector<Array<int32_t>> finalCodes(shards);
  query.parallelFor(shards, [&](size_t shard, size_t) {
    TextInterner interner;
    for (size_t i = 0; i < parts.size(); ++i) {
      query.checkCancelled();
      const Part& part = parts[i];
      for (size_t at = part.shardStarts[shard]; at < part.shardStarts[shard + 1]; ++at) {
        const RowIndex row = part.rowsByShard[at];
        const size_t before = interner.size();
        const int32_t code = interner.intern(texts[i].plainText(row));
        part.codes[row] = interner.size() > before ? ~code : code;
      }
    }
    finalCodes[shard].resize(interner.size());
  });

  std::vector<size_t> firstCodes(parts.size() + 1, 0);
  query.parallelFor(parts.size(), [&](size_t i, size_t) {
    for (RowIndex row = 0; row < texts[i].length; ++row) {
      if (parts[i].codes[row] < 0) parts[i].firstSights.push(row);
    }
    firstCodes[i + 1] = parts[i].firstSights.size();
  });
  std::partial_sum(firstCodes.begin(), firstCodes.end(), firstCodes.begin());
  if (firstCodes.back() > maxEntries) return nullptr;

  std::vector<Column> entries(parts.size());
  query.parallelFor(parts.size(), [&](size_t i, size_t) {
    Part& part = parts[i];
    auto next = static_cast<int32_t>(firstCodes[i]);
    for (const RowIndex row : part.firstSights) {
      part.codes[row] = ~part.codes[row];
      finalCodes[part.shards[row]][static_cast<size_t>(part.codes[row])] = next++;
    }
    entries[i] = take(texts[i], part.firstSights);
  });
  query.parallelFor(parts.size(), [&](size_t i, size_t) {
    const Part& part = parts[i];
    for (size_t row = 0; row < texts[i].length; ++row)
      part.codes[row] = finalCodes[part.shards[row]][static_cast<size_t>(part.codes[row])];
  });
  return Dictionary::make(concat(texts[0].type, entries), true);
}

}  // namespace tindra
