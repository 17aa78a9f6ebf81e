// Each row becomes one word: the leading bits of its keys, and then its position. The words are
// radix sorted, and only rows that tie go on to the next bits.
#include <algorithm>
#include <numeric>

#include "core/cpu.h"
#include "core/hash.h"
#include "exec/keys/integer_keys.h"
#include "exec/keys/wide_keys.h"
#include "exec/sort/radix_sort.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

constexpr unsigned kLengthBits = 4;
constexpr size_t kMaxComparedDirectly = 16;

/// Some bits of one key.
struct KeyBits {
  Column column;
  /// All ones for a descending key, or for nulls first.
  uint64_t flip = 0;
  bool isNullFlag = false;
  uint64_t base = 0;
  unsigned shift = 0;
  unsigned width = 1;

  uint64_t bitsOf(int64_t value, bool valid) const {
    const uint64_t offset = ((static_cast<uint64_t>(value) ^ flip) - base) >> shift;
    return (isNullFlag ? uint64_t{!valid} ^ flip : offset & -uint64_t{valid}) &
           (~uint64_t{0} >> (64 - width));
  }
};

/// What one round of sorting looks at: key bits that fill a word, or the next bytes of one text.
struct Level {
  std::vector<KeyBits> fields;
  unsigned width = 0;
  bool isText = false;
};

/// Items that tie on all before `level`, and on the first `depth` bytes of its text.
struct Run {
  size_t begin;
  size_t end;
  size_t level;
  size_t depth;
};

Column dictionaryRanks(Query& query, const Column& text) {
  const Column& entries = text.dictionary->entries();
  const Array<RowIndex> order = sortedOrder(query, {entries.length, {entries}}, {{0}});
  Array<int32_t> ranks(entries.length);
  for (size_t i = 0, rank = 0; i < order.size(); ++i) {
    rank += i > 0 && entries.plainText(order[i]) != entries.plainText(order[i - 1]);
    ranks[order[i]] = static_cast<int32_t>(rank);
  }
  Column result =
      take(Column::of(TypeId::Int, std::move(ranks)), {text.data<RowIndex>(), text.length});
  result.validity = text.validity;
  return result;
}

class Sorter {
 public:
  Sorter(Query& query, size_t rows)
      : query_(query),
        rows_(rows),
        grain_(8 * query.batchRows()),
        rowBits_(static_cast<unsigned>(std::bit_width(rows))),
        textBytes_((64 - rowBits_ - kLengthBits) / 8) {}

  void addKey(Column column, const SortKey& key) {
    if (column.dictionary && column.dictionary->size() <= rows_)
      column = dictionaryRanks(query_, column);
    const uint64_t flip = key.descending ? ~uint64_t{0} : 0;
    if (countNulls(column) != 0) {
      const Column flags{.type = TypeId::Boolean,
                         .length = rows_,
                         .validity = column.validity,
                         .values = column.validity};
      addBits({flags, key.nullsFirst ? ~uint64_t{0} : 0, true}, 1);
    }
    if (column.type.isText()) return levels_.push_back({{{column, flip}}, 0, true});
    const KeyRange range = rangeOf(column);
    const uint64_t base = static_cast<uint64_t>(key.descending ? range.most : range.least) ^ flip;
    addBits({column, flip, false, base}, static_cast<unsigned>(std::bit_width(range.span())));
  }

  Array<RowIndex> sort() {
    items_.resize(rows_);
    scratch_.resize(rows_);
    query_.parallelRanges(rows_, grain_, [&](size_t begin, size_t end) {
      std::iota(items_.data() + begin, items_.data() + end, begin);
    });
    if (!levels_.empty()) sortLargeRuns();
    scratch_ = {};
    Array<RowIndex> order(rows_);
    query_.parallelRanges(rows_, grain_, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) order[i] = rowOf(items_[i]);
    });
    return order;
  }

 private:
  RowIndex rowOf(uint64_t item) const {
    return static_cast<RowIndex>(item & ((uint64_t{1} << rowBits_) - 1));
  }
  std::span<uint64_t> itemsOf(const Run& run) {
    return {items_.data() + run.begin, run.end - run.begin};
  }

  KeyRange rangeOf(const Column& column) {
    KeyRange range;
    std::mutex mutex;
    query_.parallelRanges(rows_, grain_, [&](size_t begin, size_t end) {
      const KeyRange part = IntegerKeys(column.slice(begin, end - begin)).range();
      const std::lock_guard lock(mutex);
      range.include(part);
    });
    return range;
  }

  void addBits(KeyBits field, unsigned bits) {
    const unsigned room = 64 - rowBits_;
    while (bits > 0) {
      if (levels_.empty() || levels_.back().isText || levels_.back().width == room)
        levels_.emplace_back();
      Level& level = levels_.back();
      field.width = std::min(bits, room - level.width);
      field.shift = bits -= field.width;
      level.fields.push_back(field);
      level.width += field.width;
    }
  }

  static std::string_view textAfter(const Column& text, size_t row, size_t depth) {
    const std::string_view whole = text.text(row);
    return text.isNull(row) ? whole.substr(0, 0) : whole.substr(depth);
  }

  /// The next bytes, and how many there are, counting one more if the text goes on.
  uint64_t textBits(const KeyBits& field, size_t row, size_t depth) const {
    const std::string_view rest = textAfter(field.column, row, depth);
    const uint64_t bytes =
        __builtin_bswap64(loadPrefix(rest.data(), std::min(rest.size(), textBytes_)));
    return (bytes >> (64 - 8 * textBytes_) << kLengthBits | std::min(rest.size(), textBytes_ + 1)) ^
           field.flip;
  }

  void loadKeys(const Run& run) {
    const Level& level = levels_[run.level];
    for (uint64_t& item : itemsOf(run)) {
      const RowIndex row = rowOf(item);
      uint64_t bits = level.isText ? textBits(level.fields[0], row, run.depth) : 0;
      for (size_t i = 0; !level.isText && i < level.fields.size(); ++i) {
        const KeyBits& field = level.fields[i];
        bits = bits << field.width |
               field.bitsOf(integerKey(field.column, row), !field.column.isNull(row));
      }
      item = bits << rowBits_ | row;
    }
  }

  /// As loadKeys, for rows that are still in their first order.
  void loadFirstKeys(const Run& run) {
    unsigned shift = rowBits_ + levels_[0].width;
    for (const KeyBits& field : levels_[0].fields) {
      shift -= field.width;
      const IntegerKeys keys(field.column.slice(run.begin, run.end - run.begin));
      const KeyBits bits{{}, field.flip, field.isNullFlag, field.base, field.shift, field.width};
      keys.visit([&](const auto* values) {
        vectorized([&bits, values, valid = keys.valid(), out = itemsOf(run), shift] {
          for (size_t i = 0; i < out.size(); ++i)
            out[i] |= bits.bitsOf(values[i], valid == nullptr || valid[i] != 0) << shift;
        });
      });
    }
  }

  /// Adds the ties of a sorted run that start in [from, to), and that later bits may yet break.
  void findTies(const Run& run, size_t from, size_t to, Array<Run>& ties) const {
    const Level& level = levels_[run.level];
    if (!level.isText && run.level + 1 == levels_.size()) return;
    const auto tied = [&](size_t i) { return (items_[i] ^ items_[i - 1]) >> rowBits_ == 0; };
    while (from < to && from > run.begin && tied(from)) ++from;
    for (size_t end = from + 1; from < to; from = end++) {
      while (end < run.end && tied(end)) ++end;
      if (end - from < 2) continue;
      const uint64_t length =
          ((items_[from] >> rowBits_) ^ level.fields[0].flip) % (1 << kLengthBits);
      if (level.isText && length > textBytes_) {
        ties.push({from, end, run.level, run.depth + textBytes_});
      } else if (run.level + 1 < levels_.size()) {
        ties.push({from, end, run.level + 1, 0});
      }
    }
  }

  /// A few texts are compared whole, which spares a round for every few bytes that they share.
  void sortFewTexts(const Run& run, Array<Run>& ties) {
    const KeyBits& field = levels_[run.level].fields[0];
    const auto textOf = [&](uint64_t item) {
      return textAfter(field.column, rowOf(item), run.depth);
    };
    std::ranges::sort(itemsOf(run), [&](uint64_t a, uint64_t b) {
      const int order = textOf(a).compare(textOf(b));
      return order == 0 ? rowOf(a) < rowOf(b) : (order < 0) == (field.flip == 0);
    });
    if (run.level + 1 == levels_.size()) return;
    for (size_t from = run.begin, end = from + 1; from < run.end; from = end++) {
      while (end < run.end && textOf(items_[end]) == textOf(items_[from])) ++end;
      if (end - from > 1) ties.push({from, end, run.level + 1, 0});
    }
  }

  void sortSmallRuns(Array<Run>& runs) {
    while (!runs.empty()) {
      query_.checkCancelled();
      const Run run = runs.back();
      runs.resize(runs.size() - 1);
      if (levels_[run.level].isText && run.end - run.begin <= kMaxComparedDirectly) {
        sortFewTexts(run, runs);
        continue;
      }
      loadKeys(run);
      radixSort(itemsOf(run), scratch_.data() + run.begin, rowBits_);
      findTies(run, run.begin, run.end, runs);
    }
  }

  void sortLargeRuns() {
    const auto isLarge = [&](const Run& run) { return run.end - run.begin > 4 * grain_; };
    for (std::vector<Run> large{{0, rows_, 0, 0}}; !large.empty();) {
      const Run run = large.back();
      large.pop_back();
      const size_t size = run.end - run.begin;
      const auto load =
          run.level == 0 && !levels_[0].isText ? &Sorter::loadFirstKeys : &Sorter::loadKeys;
      query_.parallelRanges(size, grain_, [&](size_t begin, size_t end) {
        (this->*load)({run.begin + begin, run.begin + end, run.level, run.depth});
      });
      parallelRadixSort(query_, itemsOf(run), scratch_.data() + run.begin, rowBits_);
      std::vector<Array<Run>> ties(size / grain_ + 1);
      query_.parallelRanges(size, grain_, [&](size_t begin, size_t end) {
        findTies(run, run.begin + begin, run.begin + end, ties[begin / grain_]);
      });
      for (Array<Run>& found : ties) {
        // Only the last tie that starts in a range can reach far beyond it.
        if (found.empty() || !isLarge(found.back())) continue;
        large.push_back(found.back());
        found.resize(found.size() - 1);
      }
      query_.parallelFor(ties.size(), [&](size_t i, size_t) { sortSmallRuns(ties[i]); });
    }
  }

  Query& query_;
  size_t rows_;
  size_t grain_;
  unsigned rowBits_;
  size_t textBytes_;
  std::vector<Level> levels_;
  Array<uint64_t> items_;
  Array<uint64_t> scratch_;
};

}  // namespace

Array<RowIndex> sortedOrder(Query& query, const Batch& batch, const SortKeys& keys) {
  if (batch.rows < 2) return {batch.rows, 0};
  if (batch.rows >= kNoRow)
    throw Error("LIMIT_EXCEEDED", "More than 4,294,967,294 rows are sorted at once.");
  Sorter sorter(query, batch.rows);
  for (const SortKey& key : keys) {
    for (Column& word : splitWideKeys({&batch.columns[key.column], 1}))
      sorter.addKey(std::move(word), key);
  }
  return sorter.sort();
}

}  // namespace tindra
