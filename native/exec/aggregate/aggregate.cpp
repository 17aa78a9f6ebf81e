// Each thread first aggregates by itself. When its table outgrows the cache or its share of memory,
// the states are partitioned by hash, and if the table barely reduced the rows, later rows are
// partitioned as they are. Each partition is then finished alone, or repartitioned if it is still
// too large.
#include "exec/aggregate/aggregate.h"

#include <algorithm>

#include "exec/aggregate/group_table.h"
#include "exec/keys/partitioner.h"
#include "exec/rows/row_operators.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

constexpr size_t kFirstPartitions = 128;
constexpr size_t kLaterPartitions = 16;
constexpr size_t kMaxLevel = 8;
/// As multiples of the batch size.
constexpr size_t kMaxHashedGroups = 32;
constexpr size_t kMaxGroupsFinishedAtOnce = 32;

struct SpillPartition {
  std::vector<Chunk> rows;
  std::vector<Chunk> states;
};

Types typesOf(const Batch& batch) {
  Types types;
  for (const Column& column : batch.columns) types.push_back(column.type);
  return types;
}

Types resultTypes(const AggregateSpec& spec) {
  Types types = spec.keyTypes;
  for (const AggregateCall& call : spec.calls) types.push_back(call.type);
  return types;
}

class Aggregation {
 public:
  Aggregation(Query& query, AggregateSpec spec, Types inputTypes)
      : query_(query),
        spec_(std::move(spec)),
        inputTypes_(std::move(inputTypes)),
        mergeable_(std::ranges::none_of(spec_.calls, &AggregateCall::isHolistic)),
        stateTypes_(mergeable_ ? typesOf(GroupTable(query, spec_).exportStates()) : Types()),
        locals_(query.threads()),
        partitioners_(*this, spec_.keys.empty() ? 1 : kFirstPartitions, 0) {}

  const AggregateSpec& spec() const { return spec_; }
  size_t partitionCount() const { return partitioners_.rows.count(); }

  void add(Batch batch, size_t worker) {
    Local& local = locals_[worker];
    if (!mergeable_ || local.bypass) return partitioners_.rows.add(std::move(batch), worker);
    if (!local.table) local.table.emplace(query_, spec_);
    GroupTable& table = *local.table;
    table.addRows(batch);
    local.rows += batch.rows;
    const bool pastCache =
        table.size() > kMaxHashedGroups * query_.batchRows() && !table.grouper().hashesNothing();
    if (!pastCache && !isTooLarge(table)) return;
    local.bypass = table.size() > local.rows / 2;
    flushStates(local, worker);
  }

  /// The whole result, if it is too small to be worth partitioning.
  std::optional<Batch> finishIfSmall() {
    size_t groups = 0;
    for (const Local& local : locals_) groups += local.table ? local.table->size() : 0;
    const bool flushed = partitioners_.rows.hasFlushed() || partitioners_.states.hasFlushed();
    if (!spec_.keys.empty() &&
        (flushed || groups > kMaxGroupsFinishedAtOnce * query_.batchRows())) {
      return std::nullopt;
    }
    SpillPartition all{partitioners_.rows.takePartition(0), partitioners_.states.takeWaiting()};
    for (Chunk& chunk : partitioners_.rows.takeWaiting()) all.rows.push_back(std::move(chunk));
    std::optional<GroupTable>& first = locals_[0].table;
    if (!first) first.emplace(query_, spec_);
    for (Local& local : std::span(locals_).subspan(1)) {
      if (local.table) all.states.emplace_back(local.table->exportStates());
    }
    fill(*first, all, false);
    return first->finish();
  }

  void flushAll() {
    query_.parallelFor(locals_.size(),
                       [&](size_t worker, size_t) { flushStates(locals_[worker], worker); });
    partitioners_.flushAll();
    mostlyUnique_ = std::ranges::any_of(locals_, &Local::bypass);
  }

  void emitPartition(size_t partition, Emit emit) {
    finishPartition(partitioners_.take(partition), 1, emit);
  }

 private:
  struct alignas(64) Local {
    std::optional<GroupTable> table;
    size_t rows = 0;
    bool bypass = false;
  };

  /// Partitions rows and states alike, so that those of one key meet.
  struct Partitioners {
    Partitioners(const Aggregation& owner, size_t count, size_t level)
        : rows(owner.query_, owner.inputTypes_, owner.spec_.keys, count, level),
          states(owner.query_, owner.stateTypes_, firstPositions(owner.spec_.keys.size()), count,
                 level) {}
    void flushAll() {
      rows.flushAll();
      states.flushAll();
    }
    SpillPartition take(size_t partition) {
      return {rows.takePartition(partition), states.takePartition(partition)};
    }

    Partitioner rows;
    Partitioner states;
  };

  bool isTooLarge(const GroupTable& table) const {
    return table.size() > query_.batchRows() && table.byteSize() > memoryPerThread(query_) / 2;
  }

  void flushStates(Local& local, size_t worker) {
    if (!local.table) return;
    Batch states = local.table->exportStates();
    local.table.reset();
    local.rows = 0;
    emitSlices(query_, states, [&](Batch slice) {
      partitioners_.states.add(std::move(slice), worker);
      return true;
    });
  }

  /// False if it gave up because the table grew too large.
  bool fill(GroupTable& table, const SpillPartition& partition, bool mayGiveUp) const {
    const auto addAll = [&](const std::vector<Chunk>& chunks,
                            void (GroupTable::*addTo)(const Batch&)) {
      return std::ranges::all_of(chunks, [&](const Chunk& chunk) {
        return emitSlices(query_, chunk.load(), [&](const Batch& slice) {
          (table.*addTo)(slice);
          return !mayGiveUp || !isTooLarge(table);
        });
      });
    };
    return addAll(partition.states, &GroupTable::addStates) &&
           addAll(partition.rows, &GroupTable::addRows);
  }

  std::optional<Batch> tryToFinish(const SpillPartition& partition, size_t level) const {
    GroupTable table(query_, spec_);
    if (mostlyUnique_) {
      size_t rows = 0;
      for (const Chunk& chunk : partition.rows) rows += chunk.rows();
      table.grouper().expect(
          std::min({rows, 32 * query_.batchRows(), memoryPerThread(query_) / 256}));
    }
    if (!fill(table, partition, level < kMaxLevel)) return std::nullopt;
    return table.finish();
  }

  bool finishPartition(SpillPartition partition, size_t level, Emit emit) {
    if (partition.rows.empty() && partition.states.empty()) return true;
    if (const std::optional<Batch> results = tryToFinish(partition, level)) {
      partition = {};
      return emitSlices(query_, *results, emit);
    }
    Partitioners partitioners(*this, kLaterPartitions, level);
    for (Chunk& chunk : partition.rows) partitioners.rows.add(Chunk(std::move(chunk)).load(), 0);
    for (Chunk& chunk : partition.states)
      partitioners.states.add(Chunk(std::move(chunk)).load(), 0);
    partitioners.flushAll();
    for (size_t i = 0; i < kLaterPartitions; ++i) {
      if (!finishPartition(partitioners.take(i), level + 1, emit)) return false;
    }
    return true;
  }

  Query& query_;
  AggregateSpec spec_;
  Types inputTypes_;
  bool mergeable_;
  Types stateTypes_;
  std::vector<Local> locals_;
  Partitioners partitioners_;
  bool mostlyUnique_ = false;
};

class PartitionStream : public Stream {
 public:
  explicit PartitionStream(std::unique_ptr<Aggregation> aggregation)
      : Stream(resultTypes(aggregation->spec()), aggregation->partitionCount()),
        aggregation_(std::move(aggregation)) {}

  void scan(size_t partition, size_t, Emit emit) override {
    aggregation_->emitPartition(partition, emit);
  }

 private:
  std::unique_ptr<Aggregation> aggregation_;
};

}  // namespace

StreamPtr aggregated(Query& query, StreamPtr input, std::vector<size_t> keys,
                     std::vector<AggregateCall> calls) {
  if (std::ranges::any_of(calls, &AggregateCall::needsOrder))
    input = withSequence(std::move(input));
  for (AggregateCall& call : calls) {
    if (call.needsOrder()) call.args.push_back(input->types().size() - 1);
    call.argTypes = selectTypes(input->types(), call.args);
  }
  Types keyTypes = selectTypes(input->types(), keys);
  auto aggregation = std::make_unique<Aggregation>(
      query, AggregateSpec{std::move(keys), std::move(keyTypes), std::move(calls)}, input->types());
  drain(query, *input, "aggregating",
        [&](Batch batch, size_t, size_t worker) { aggregation->add(std::move(batch), worker); });
  input.reset();
  if (std::optional<Batch> results = aggregation->finishIfSmall()) {
    // No order is promised, but a result short enough to read is better sorted, and that is cheap.
    SortKeys order;
    for (size_t key = 0; key < aggregation->spec().keys.size(); ++key) order.push_back({key});
    if (results->rows <= query.batchRows())
      results = take(*results, sortedOrder(query, *results, order));
    return StoredTable::of(query, resultTypes(aggregation->spec()), *results)->open(query);
  }
  aggregation->flushAll();
  return std::make_unique<PartitionStream>(std::move(aggregation));
}

}  // namespace tindra
