#include <algorithm>
#include <numeric>

#include "exec/keys/row_hash.h"
#include "exec/rows/row_operators.h"
#include "exec/sort/sort.h"

namespace tindra {
namespace {

size_t totalPartitions(const std::vector<StreamPtr>& inputs) {
  size_t total = 0;
  for (const StreamPtr& input : inputs) total += input->partitions();
  return total;
}

class UnionStream : public Stream {
 public:
  explicit UnionStream(std::vector<StreamPtr> inputs)
      : Stream(inputs.at(0)->types(), totalPartitions(inputs)), inputs_(std::move(inputs)) {
    for (const StreamPtr& input : inputs_) firsts_.push_back(firsts_.back() + input->partitions());
  }

  std::optional<size_t> rowsIn(size_t partition) const override {
    const size_t input = inputOf(partition);
    return inputs_[input]->rowsIn(partition - firsts_[input]);
  }
  void scan(size_t partition, size_t worker, Emit emit) override {
    const size_t input = inputOf(partition);
    inputs_[input]->scan(partition - firsts_[input], worker, emit);
  }

 private:
  size_t inputOf(size_t partition) const {
    return static_cast<size_t>(std::ranges::upper_bound(firsts_, partition) - firsts_.begin()) - 1;
  }

  std::vector<StreamPtr> inputs_;
  std::vector<size_t> firsts_{0};
};

/// Adds the partition that each row's keys belong in, and counts the rows of each.
class TargetStream : public DerivedStream {
 public:
  TargetStream(StreamPtr input, std::vector<size_t> keys, std::vector<size_t>& sizes)
      : DerivedStream(std::move(input), withType(input->types(), TypeId::Int)),
        keys_(std::move(keys)),
        sizes_(sizes) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](Batch batch) {
      Array<uint32_t> targets;
      for (const uint64_t hash : hashRows(batch.select(keys_).columns, batch.rows)) {
        targets.push(static_cast<uint32_t>((hash >> 32) * sizes_.size() >> 32));
      }
      {
        const std::lock_guard lock(mutex_);
        for (const uint32_t target : targets) ++sizes_[target];
      }
      batch.columns.push_back(Column::of(TypeId::Int, std::move(targets)));
      return emit(std::move(batch));
    });
  }

 private:
  std::vector<size_t> keys_;
  std::mutex mutex_;
  std::vector<size_t>& sizes_;
};

}  // namespace

StreamPtr united(std::vector<StreamPtr> inputs) {
  if (inputs.size() == 1) return std::move(inputs[0]);
  return std::make_unique<UnionStream>(std::move(inputs));
}

StreamPtr limited(Query& query, StreamPtr input, size_t offset, size_t count) {
  const size_t wanted = count == 0 ? 0 : offset + count;
  StoredTableBuilder builder(query, input->types());
  std::atomic<size_t> have = 0;
  // In waves that start small, so that the first rows of a large file cost little.
  for (size_t first = 0, wave = 1; have < wanted && first < input->partitions();) {
    const size_t missing = wanted - have;
    wave = std::min(wave, input->partitions() - first);
    query.parallelFor(wave, [&](size_t i, size_t worker) {
      size_t rows = 0;
      input->scan(first + i, worker, [&](Batch batch) {
        rows += batch.rows;
        builder.add(first + i, std::move(batch));
        return rows < missing;
      });
      have += rows;
    });
    first += wave;
    wave = std::min(wave * 2, 4 * query.threads());
  }
  const std::shared_ptr<StoredTable> table = builder.finish();
  const size_t end = std::min(wanted, table->rows());
  std::vector<size_t> edges;
  for (size_t row = offset; row < end; row += rowsPerPartition(query, end - offset))
    edges.push_back(row);
  edges.push_back(end);
  return table->openRanges(query, std::move(edges));
}

StreamPtr repartitioned(Query& query, StreamPtr input, size_t count,
                        const std::vector<size_t>& keys) {
  std::vector<size_t> sizes(count);
  if (!keys.empty()) {
    const size_t width = input->types().size();
    input = std::make_unique<TargetStream>(std::move(input), keys, sizes);
    input = selected(sorted(query, std::move(input), {{width}}), firstPositions(width));
  }
  const std::shared_ptr<StoredTable> table = StoredTable::of(query, *input, "partitioning");
  for (size_t i = 0; keys.empty() && i < count; ++i)
    sizes[i] = table->rows() / count + (i < table->rows() % count);
  std::vector<size_t> edges(count + 1);
  std::partial_sum(sizes.begin(), sizes.end(), edges.begin() + 1);
  return table->openRanges(query, std::move(edges));
}

}  // namespace tindra
