// Aggregates that need all of a group's values: quantiles, lists and distinct counts. They have no
// state to merge, so every row of a group must reach the same accumulator.
#include <algorithm>

#include "core/builders.h"
#include "core/hash.h"
#include "exec/aggregate/accumulator.h"
#include "exec/aggregate/aggregate.h"
#include "exec/aggregate/select_nth.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

/// Logs each row's group and arguments, on disk if need be, and leaves all the work to finish().
class LoggingAccumulator : public Accumulator {
 public:
  LoggingAccumulator(Query& query, const AggregateCall& call, bool keepNulls)
      : query_(query), call_(call), keepNulls_(keepNulls), log_(query, logTypes(call)) {}

  void resize(size_t groups) override { counts_.resize(groups, 0); }
  size_t byteSize() const override { return counts_.capacity() * 4 * sizeof(size_t); }

  void update(std::span<const Column> args, const GroupId* groups, size_t rows) override {
    auto ids = groups == nullptr ? Array<GroupId>(rows, 0) : Array<GroupId>::copyOf({groups, rows});
    Batch batch{rows, {Column::of(TypeId::Int, std::move(ids))}};
    batch.columns.insert(batch.columns.end(), args.begin(), args.end());
    if (!keepNulls_ && args[0].validity) batch = take(batch, rowsWhere(args[0].valid(), rows));
    for (const GroupId group : groupsOf(batch)) ++counts_[group];
    log_.add(0, std::move(batch));
  }

 protected:
  static std::span<const GroupId> groupsOf(const Batch& logged) {
    return {logged.columns[0].data<GroupId>(), logged.rows};
  }

  Query& query_;
  AggregateCall call_;
  bool keepNulls_;
  Array<size_t> counts_;
  StoredTableBuilder log_;

 private:
  static Types logTypes(const AggregateCall& call) {
    Types types{TypeId::Int};
    types.insert(types.end(), call.argTypes.begin(), call.argTypes.end());
    return types;
  }
};

class QuantileAccumulator final : public LoggingAccumulator {
 public:
  QuantileAccumulator(Query& query, const AggregateCall& call)
      : LoggingAccumulator(query, call, false),
        probability_(call.optionsAs<contract::QuantileOptions>().probability) {}

  Column finish() override {
    const std::shared_ptr<StoredTable> log = log_.finish();
    Array<double> results(counts_.size(), 0);
    if (fitsInMemory(query_, log->rows() * sizeof(double) * query_.threads())) {
      select(*log, results);
    } else {
      readSorted(*log, results);
    }
    ValidityBuilder validity;
    for (size_t group = 0; group < counts_.size(); ++group) {
      if (counts_[group] == 0) validity.markNull(group);
    }
    return Column::of(TypeId::Double, std::move(results), validity.finish(counts_.size()));
  }

 private:
  void select(const StoredTable& log, Array<double>& results) {
    Array<size_t> ends(counts_.size());
    for (size_t group = 0, total = 0; group < counts_.size(); total += counts_[group++])
      ends[group] = total;
    Array<int64_t> values(log.rows());
    drainInOrder(*log.open(query_), [&](const Batch& batch) {
      const auto* logged = batch.columns[1].data<double>();
      for (const GroupId group : groupsOf(batch)) values[ends[group]++] = orderedBits(*logged++);
    });
    for (size_t group = 0; group < counts_.size(); ++group) {
      if (counts_[group] == 0) continue;
      const std::span own(values.data() + ends[group] - counts_[group], counts_[group]);
      const QuantilePosition position(own.size(), probability_);
      selectNth(query_, own, position.lower);
      const int64_t high =
          position.fraction == 0 ? 0 : std::ranges::min(own.subspan(position.upper()));
      results[group] =
          position.between(fromOrderedBits(own[position.lower]), fromOrderedBits(high));
    }
  }

  void readSorted(const StoredTable& log, Array<double>& results) {
    size_t rank = 0;
    drainInOrder(*sorted(query_, log.open(query_), {{0}, {1}}), [&](const Batch& batch) {
      const auto* value = batch.columns[1].data<double>();
      for (const GroupId group : groupsOf(batch)) {
        const QuantilePosition position(counts_[group], probability_);
        if (rank == position.lower) results[group] = *value;
        if (rank == position.upper()) results[group] = position.between(results[group], *value);
        if (++rank == counts_[group]) rank = 0;
        ++value;
      }
    });
  }

  double probability_;
};

class DistinctAccumulator final : public LoggingAccumulator {
 public:
  DistinctAccumulator(Query& query, const AggregateCall& call)
      : LoggingAccumulator(query, call, false) {}

  Column finish() override {
    Array<int64_t> results(counts_.size(), 0);
    drainInOrder(*aggregated(query_, log_.finish()->open(query_), {0, 1}, {}),
                 [&](const Batch& pairs) {
                   for (const GroupId group : groupsOf(pairs)) ++results[group];
                 });
    return Column::of(TypeId::Long, std::move(results));
  }
};

class ListAccumulator final : public LoggingAccumulator {
 public:
  ListAccumulator(Query& query, const AggregateCall& call)
      : LoggingAccumulator(
            query, call,
            !call.optionsAs<contract::CollectListOptions>().skipNulls.value_or(false)) {}

  Column finish() override {
    const Batch log = log_.finish()->concatenated(query_);
    Array<int64_t> offsets(1, 0);
    for (const size_t count : counts_) offsets.push(offsets.back() + static_cast<int64_t>(count));
    return Column::ofLists(call_.type, std::move(offsets),
                           take(log.columns[1], sortedOrder(query_, log, {{0}, {2}})));
  }
};

}  // namespace

std::unique_ptr<Accumulator> makeHolisticAccumulator(Query& query, const AggregateCall& call) {
  if (call.name == "quantile") return std::make_unique<QuantileAccumulator>(query, call);
  if (call.name == "nDistinct") return std::make_unique<DistinctAccumulator>(query, call);
  return std::make_unique<ListAccumulator>(query, call);
}

}  // namespace tindra
