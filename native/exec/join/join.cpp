// A build side that fits in memory is joined as the probe side streams. Otherwise both sides are
// partitioned by hash, and a partition that is still too large is joined a block at a time.
#include "exec/join/join.h"

#include <algorithm>
#include <utility>

#include "core/waiting.h"
#include "exec/join/matcher.h"
#include "exec/keys/partitioner.h"
#include "exec/rows/row_operators.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

/// A packed key, its hash, two slots with their Bloom filter bits, and a link.
constexpr size_t kTableBytesPerRow = 42;
constexpr size_t kMaxPartitions = 512;

Types outputTypes(const JoinSpec& spec, const Types& probe, const Types& build) {
  Types types = selectTypes(probe, spec.probe.columns);
  for (const size_t column : spec.build.columns) types.push_back(build.at(column));
  if (spec.output == JoinOutput::Mark) types.emplace_back(TypeId::Boolean);
  return types;
}

/// The probe side's partitions, and then some for the build rows that found no match.
class InMemoryJoin : public Stream {
 public:
  InMemoryJoin(Query& query, StreamPtr probe, const StoredTable& build, JoinSpec spec)
      : Stream(outputTypes(spec, probe->types(), build.types()),
               probe->partitions() +
                   (spec.build.keepUnmatched ? countPartitions(query, build.rows()) : 0)),
        query_(query),
        spec_(std::move(spec)),
        probe_(std::move(probe)),
        buildRows_(build.rows()),
        matcher_(query, spec_, probe_->types(), build) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    if (partition >= probe_->partitions())
      return scanUnmatched(partition - probe_->partitions(), emit);
    const EndOfProbe whenDone{*this};
    probe_->scan(partition, worker,
                 [&](const Batch& batch) { return matcher_.join(batch, worker, emit); });
  }

 private:
  struct EndOfProbe {
    InMemoryJoin& join;
    ~EndOfProbe() {
      const std::lock_guard lock(join.mutex_);
      ++join.probesDone_;
      join.changed_.notify_all();
    }
  };

  void scanUnmatched(size_t number, Emit emit) {
    {
      std::unique_lock lock(mutex_);
      waitUntil(query_, changed_, lock, [&] { return probesDone_ == probe_->partitions(); });
    }
    const size_t step = rowsPerPartition(query_, buildRows_);
    matcher_.emitUnmatchedBuild(number * step, std::min(buildRows_, (number + 1) * step), emit);
  }

  Query& query_;
  JoinSpec spec_;
  StreamPtr probe_;
  size_t buildRows_;
  Matcher matcher_;
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t probesDone_ = 0;
};

class PartitionedJoin : public Stream {
 public:
  PartitionedJoin(Query& query, StreamPtr probe, StreamPtr build, JoinSpec spec,
                  size_t partitionCount)
      : Stream(outputTypes(spec, probe->types(), build->types()), partitionCount),
        query_(query),
        spec_(std::move(spec)),
        probeTypes_(probe->types()),
        buildTypes_(build->types()),
        probe_(query, probeTypes_, spec_.probe.keys, partitionCount, 0),
        build_(query, buildTypes_, spec_.build.keys, partitionCount, 0) {
    partitionSide(std::move(build), build_);
    partitionSide(std::move(probe), probe_);
  }

  void scan(size_t partition, size_t, Emit emit) override {
    const std::vector<Chunk> probe = probe_.takePartition(partition);
    std::vector<Chunk> build = build_.takePartition(partition);
    size_t probeRows = 0;
    for (const Chunk& chunk : probe) probeRows += chunk.rows();
    Array<uint8_t> matched;
    for (size_t next = 0; next == 0 || next < build.size();) {
      const bool first = next == 0;
      const StoredTable block = nextBlock(build, next);
      const bool last = next >= build.size();
      if (first && !last) matched.resize(probeRows, 0);
      Matcher matcher(query_, spec_, probeTypes_, block);
      uint8_t* flags = matched.data();
      const auto joinSlice = [&](const Batch& slice) {
        if (first && last) return matcher.join(slice, 0, emit);
        uint8_t* own = std::exchange(flags, flags + slice.rows);
        return matcher.emitMatches(slice, own, 0, emit) &&
               (!last || matcher.emitLeftovers(slice, own, emit));
      };
      for (const Chunk& chunk : probe) {
        if (!emitSlices(query_, chunk.load(), joinSlice)) return;
      }
      if (spec_.build.keepUnmatched && !matcher.emitUnmatchedBuild(0, block.rows(), emit)) return;
    }
  }

 private:
  void partitionSide(StreamPtr side, Partitioner& partitioner) {
    drain(query_, *side, "joining",
          [&](Batch batch, size_t, size_t worker) { partitioner.add(std::move(batch), worker); });
    partitioner.flushAll();
  }

  /// As many chunks from `next` on as one thread has memory for. Always advances `next`.
  StoredTable nextBlock(std::vector<Chunk>& chunks, size_t& next) const {
    StoredTable::Partition loaded;
    for (size_t bytes = 0; next < chunks.size() && bytes <= memoryPerThread(query_); ++next) {
      bytes += chunks[next].bytes() + chunks[next].rows() * kTableBytesPerRow;
      loaded.emplace_back(Chunk(std::move(chunks[next])).load());
    }
    if (loaded.empty()) ++next;
    return {buildTypes_, {std::move(loaded)}};
  }

  Query& query_;
  JoinSpec spec_;
  Types probeTypes_;
  Types buildTypes_;
  Partitioner probe_;
  Partitioner build_;
};

StreamPtr partitionedJoin(Query& query, StreamPtr probe, StreamPtr build, JoinSpec spec,
                          size_t bytes) {
  const size_t partitionCount =
      spec.probe.keys.empty() ? 1
                              : std::min(2 * bytes / memoryPerThread(query) + 1, kMaxPartitions);
  if (!spec.ordered)
    return std::make_unique<PartitionedJoin>(query, std::move(probe), std::move(build),
                                             std::move(spec), partitionCount);
  // Each side's order travels as one more column, and is restored at the end.
  std::vector<size_t> visible =
      firstPositions(outputTypes(spec, probe->types(), build->types()).size());
  SortKeys order{{spec.probe.columns.size()}};
  for (size_t& position : visible) position += position >= order[0].column;
  spec.probe.columns.push_back(probe->types().size());
  probe = withSequence(std::move(probe));
  if (spec.output == JoinOutput::Pairs) {
    order.push_back({visible.size() + 1});
    spec.build.columns.push_back(build->types().size());
    build = withSequence(std::move(build));
  }
  auto pairs = std::make_unique<PartitionedJoin>(query, std::move(probe), std::move(build),
                                                 std::move(spec), partitionCount);
  return selected(sorted(query, std::move(pairs), order), std::move(visible));
}

}  // namespace

StreamPtr joined(Query& query, FunctionRef<StreamPtr(const StoredTable& build)> openProbe,
                 StreamPtr build, JoinSpec spec) {
  std::shared_ptr<StoredTable> table = StoredTable::of(query, *build, "joining");
  build.reset();
  StreamPtr probe = openProbe(*table);
  const size_t bytes = table->loadedBytes() + table->rows() * kTableBytesPerRow;
  const bool fits =
      table->rows() <= query.batchRows() || (fitsInMemory(query, bytes) && table->rows() < kNoRow);
  if (!fits) {
    build = std::exchange(table, nullptr)->open(query);
    return partitionedJoin(query, std::move(probe), std::move(build), std::move(spec), bytes);
  }
  return std::make_unique<InMemoryJoin>(query, std::move(probe), *table, std::move(spec));
}

}  // namespace tindra
