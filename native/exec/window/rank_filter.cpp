// Top-k for each window partition, ahead of a rank that is then filtered. A row is dropped only
// where k earlier rows are strictly better, so the ranks of the rows that stay do not change.
#include "exec/window/rank_filter.h"

#include "core/cpu.h"
#include "exec/rows/row_operators.h"

namespace tindra {
namespace {

/// Beyond it, keeping the top keys in order costs more than sorting all rows.
constexpr size_t kMaxRank = 64;
constexpr size_t kPrefetchDistance = 24;

/// Values beyond 64 bits tie with the ends of that range, which only keeps more rows.
Column saturated(const Column& values) {
  if (!values.type.is(PhysicalType::Int128)) return values;
  Array<int64_t> narrow(values.length);
  for (size_t i = 0; i < values.length; ++i) {
    narrow[i] =
        static_cast<int64_t>(std::clamp<Int128>(values.data<Int128>()[i], INT64_MIN, INT64_MAX));
  }
  return Column::of(TypeId::Long, std::move(narrow));
}

/// The best first keys that one thread has seen in each partition.
class alignas(64) TopKeys {
 public:
  TopKeys(const Types& keyTypes, const SortKey& order, size_t count)
      : grouper_(keyTypes), order_(order), count_(count) {}

  size_t byteSize() const { return grouper_.byteSize() + scores_.capacity() * sizeof(int64_t); }

  /// The rows that fewer than `count` earlier ones beat.
  Array<RowIndex> admit(const Batch& keys, const Column& values) {
    const size_t rows = keys.rows;
    if (keys.columns.empty()) {
      groups_.resize(rows, 0);
    } else {
      grouper_.assign(keys.columns, rows, groups_);
    }
    scores_.resize(std::max<size_t>(grouper_.size(), 1) * count_, INT64_MAX);
    const Array<int64_t> scores = scoresOf(values);
    const GroupId* groups = groups_.data();
    Array<RowIndex> admitted(rows);
    size_t taken = 0;
    // First against the top keys as the batch found them, which needs no branch.
    for (size_t i = 0; i < rows; ++i) {
      prefetch(topOf(groups[std::min(i + kPrefetchDistance, rows - 1)]));
      admitted[taken] = static_cast<RowIndex>(i);
      taken += scores[i] <= topOf(groups[i])[0];
    }
    admitted.resize(taken);
    for (const RowIndex row : admitted) enter(topOf(groups[row]), scores[row]);
    return admitted;
  }

 private:
  /// The worst comes first.
  int64_t* topOf(GroupId group) { return scores_.data() + group * count_; }

  void enter(int64_t* top, int64_t score) const {
    if (score >= top[0]) return;
    for (size_t k = 0; k + 1 < count_; ++k) {
      top[k] = std::max(top[k + 1], std::min(top[k], score));
    }
    top[count_ - 1] = std::min(top[count_ - 1], score);
  }

  /// Lower is better. A null may tie with an extreme value, which only keeps more rows.
  Array<int64_t> scoresOf(const Column& values) const {
    Array<int64_t> scores(values.length);
    IntegerKeys(saturated(values)).visit([&](const auto* in) {
      vectorized([in, out = scores.data(), rows = values.length, valid = values.valid(),
                  flip = order_.descending ? int64_t{-1} : 0,
                  ofNull = order_.nullsFirst ? INT64_MIN : INT64_MAX] {
        for (size_t i = 0; i < rows; ++i) {
          const int64_t score = in[i] ^ flip;
          out[i] = valid == nullptr || valid[i] != 0 ? score : ofNull;
        }
      });
    });
    return scores;
  }

  Grouper grouper_;
  SortKey order_;
  size_t count_;
  Array<GroupId> groups_;
  Array<int64_t> scores_;
};

class TopRankStream : public DerivedStream {
 public:
  TopRankStream(Query& query, StreamPtr input, const WindowSpec& spec, size_t maxRank)
      : DerivedStream(std::move(input), input->types()),
        query_(query),
        keys_(spec.partitionBy),
        order_(spec.orderBy[0]),
        maxRank_(maxRank),
        topKeys_(query.threads()) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](Batch batch) {
      std::optional<TopKeys>& own = topKeys_[worker];
      // Forgetting the top keys only lets more rows through.
      if (!own || own->byteSize() > memoryPerThread(query_) / 4) {
        own.emplace(selectTypes(types(), keys_), order_, maxRank_);
      }
      const Array<RowIndex> rows = own->admit(batch.select(keys_), batch.columns[order_.column]);
      return rows.empty() || emit(rows.size() == batch.rows ? std::move(batch) : take(batch, rows));
    });
  }

 private:
  Query& query_;
  std::vector<size_t> keys_;
  SortKey order_;
  size_t maxRank_;
  std::vector<std::optional<TopKeys>> topKeys_;
};

}  // namespace

StreamPtr filteredByRank(Query& query, StreamPtr input, const WindowSpec& spec, size_t maxRank) {
  const bool hasNumbers =
      !spec.orderBy.empty() && input->types()[spec.orderBy[0].column].width() != 0;
  if (!hasNumbers || maxRank == 0 || maxRank > kMaxRank) return input;
  return std::make_unique<TopRankStream>(query, std::move(input), spec, maxRank);
}

}  // namespace tindra
