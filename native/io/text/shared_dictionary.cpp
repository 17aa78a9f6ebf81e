// Dictionary-encodes a text column while it is read: each thread numbers its own values, and their
// dictionaries are merged at the end. Codes mean nothing outside their thread until then.
#include "io/text/shared_dictionary.h"

#include <array>
#include <numeric>

#include "core/column_ops.h"
#include "core/sharded_interning.h"
#include "core/text_interner.h"

namespace tindra::io {
namespace {

/// Merging in shards is more work, which pays only for a column of so many threads' fair shares.
constexpr size_t kMinShardsOfWork = 2;

/// Keys that cycle look unique for a while.
size_t rowsBeforeJudging(size_t rows) { return std::clamp<size_t>(rows / 64, 16'000, 250'000); }

size_t maxEntries(size_t rows) {
  return std::clamp<size_t>(rows / 4, 16, CellInterner::kMaxEntries / 2);
}

void internAll(CellInterner& interner, const Column& plain, int32_t* codes) {
  std::array<std::string_view, CellInterner::kRun> texts;
  for (size_t start = 0; start < plain.length; start += texts.size()) {
    const size_t count = std::min(texts.size(), plain.length - start);
    for (size_t i = 0; i < count; ++i) texts[i] = plain.plainText(start + i);
    for (size_t i = 0; plain.validity && i < count; ++i) {
      if (plain.valid()[start + i] == 0) texts[i] = {};
    }
    interner.intern({texts.data(), count}, codes + start);
  }
}

void translate(const int32_t* translation, const int32_t* codes, int32_t* out, size_t count) {
  for (size_t i = 0; i < count; ++i) out[i] = translation[codes[i]];
}

}  // namespace

bool tooManyEntries(size_t entries, size_t rows) { return entries > maxEntries(rows); }

CellInterner* SharedDictionary::interner(size_t worker) {
  if (abandoned_) return nullptr;
  if (!workers_[worker]) workers_[worker] = std::make_unique<Worker>();
  return &workers_[worker]->interner;
}

SharedDictionary::Codes SharedDictionary::adopt(Array<int32_t> codes, Buffer validity,
                                                size_t worker, size_t expectedRows) {
  Codes taken{std::move(codes), std::move(validity), worker};
  Worker& own = *workers_[worker];
  taken.endNew = own.interner.size();
  taken.firstNew = std::exchange(own.entries, taken.endNew);
  own.rows += taken.codes.size();
  const bool isUnique = own.rows >= rowsBeforeJudging(expectedRows) &&
                        looksUnique(own.entries, own.rows, expectedRows);
  if (isUnique || tooManyEntries(own.entries / 2, expectedRows)) abandon();
  return taken;
}

SharedDictionary::Codes SharedDictionary::encode(const Column& text, size_t worker,
                                                 size_t expectedRows) {
  CellInterner* own = interner(worker);
  if (own == nullptr) return {};
  Array<int32_t> codes(text.length);
  if (!text.dictionary) {
    internAll(*own, text, codes.data());
  } else {
    Worker& last = *workers_[worker];
    if (std::exchange(last.dictionary, text.dictionary) != text.dictionary) {
      last.translation.resize(text.dictionary->size());
      internAll(*own, text.dictionary->entries(), last.translation.data());
    }
    translate(last.translation.data(), text.codes(), codes.data(), codes.size());
  }
  return adopt(std::move(codes), text.validity, worker, expectedRows);
}

size_t SharedDictionary::endReading(size_t rows) {
  size_t entries = 0;
  for (const auto& worker : workers_) {
    if (!worker) continue;
    worker->dictionary = worker->interner.finish();
    entries += worker->entries;
    if (tooManyEntries(worker->entries, rows)) abandon();
    if (!abandoned_) worker->translation = Array<int32_t>(worker->dictionary->size(), 0);
  }
  return abandoned_ ? 0 : entries;
}

void SharedDictionary::merge(Query& query, std::deque<SharedDictionary>& columns,
                             const std::vector<Blocks>& blocks, size_t rows) {
  std::vector<size_t> entries(columns.size(), 0);
  query.parallelFor(columns.size(), [&](size_t i, size_t) {
    if (!blocks[i].empty()) entries[i] = columns[i].endReading(rows);
  });
  const size_t fairShare = std::reduce(entries.begin(), entries.end()) / query.threads();
  const auto isLarge = [&](size_t i) {
    return entries[i] > std::max(kMinShardsOfWork * fairShare, 8 * query.batchRows());
  };
  query.parallelFor(columns.size(), [&](size_t i, size_t) {
    if (!blocks[i].empty() && !isLarge(i)) columns[i].mergeAlone(query, blocks[i], rows);
  });
  for (size_t i = 0; i < columns.size(); ++i) {
    if (isLarge(i)) columns[i].mergeInShards(query, blocks[i], rows);
  }
}

void SharedDictionary::mergeInShards(Query& query, const Blocks& blocks, size_t rows) {
  std::vector<Column> added;
  std::vector<int32_t*> translations;
  for (const Codes* block : blocks) {
    if (block->endNew == block->firstNew) continue;
    Worker& worker = *workers_[block->worker];
    added.push_back(
        worker.dictionary->entries().slice(block->firstNew, block->endNew - block->firstNew));
    translations.push_back(worker.translation.data() + block->firstNew);
  }
  merged_ = internInShards(query, added, translations, maxEntries(rows));
  if (!merged_) abandon();
}

void SharedDictionary::mergeAlone(const Query& query, const Blocks& blocks, size_t rows) {
  CellInterner all;
  for (const Codes* block : blocks) {
    if (abandoned_) return;
    query.checkCancelled();
    Worker& worker = *workers_[block->worker];
    const Column added =
        worker.dictionary->entries().slice(block->firstNew, block->endNew - block->firstNew);
    internAll(all, added, worker.translation.data() + block->firstNew);
    if (tooManyEntries(all.size(), rows)) abandon();
  }
  if (!abandoned_) merged_ = all.finish();
}

Column SharedDictionary::finish(Codes codes) const {
  const Worker& worker = *workers_[codes.worker];
  if (!merged_) {
    return decoded(Column::ofCodes(worker.dictionary, std::move(codes.codes), codes.validity));
  }
  translate(worker.translation.data(), codes.codes.data(), codes.codes.data(), codes.codes.size());
  return Column::ofCodes(merged_, std::move(codes.codes), codes.validity);
}

Column SharedDictionary::withSharedDictionary(Column column) const {
  if (!merged_ || column.dictionary || countNulls(column) != column.length) return column;
  return Column::ofCodes(merged_, Array<int32_t>(column.length, 0), column.validity);
}

}  // namespace tindra::io
