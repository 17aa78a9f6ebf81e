// Reads a model's training rows once: leaves out the incomplete, checks values, and encodes
// categories. Codes end up as places among the sorted levels, whatever order the threads met them
// in.
#include "ml/data/dataset.h"

#include <cmath>

#include "core/column_ops.h"
#include "core/cpu.h"
#include "exec/plan.h"
#include "ml/data/levels.h"

namespace tindra::ml {
namespace {

/// Beyond this, a sum of squares could overflow.
constexpr double kMaxValue = 1e150;

bool hasNulls(const Column& column) {
  return column.validity && std::ranges::count(std::span(column.valid(), column.length), 0) != 0;
}

Column withNullForNaN(Column numbers) {
  Array<uint8_t> valid(numbers.length);
  for (size_t i = 0; i < numbers.length; ++i) valid[i] = !std::isnan(numbers.data<double>()[i]);
  numbers.validity = valid.freeze();
  return numbers;
}

/// Checks and encodes one column of the training table.
class ColumnEncoder {
 public:
  ColumnEncoder(const contract::TrainingColumn& spec, const DataType& type)
      : name_(spec.name),
        kind_(spec.kind),
        isKey_(spec.key.value_or(false)),
        keepsMissing_(spec.keepsMissing.value_or(false)),
        isWeight_(spec.weight.value_or(false)),
        domain_(spec.domain),
        levels_(type) {}

  bool isCategory() const { return kind_ == Variable::Kind::Category; }
  bool allowsNull() const { return isKey_ || keepsMissing_; }
  bool isWeight() const { return isWeight_; }

  void countNulls(const Column& column) {
    if (!column.validity) return;
    nulls_ += static_cast<size_t>(std::ranges::count(std::span(column.valid(), column.length), 0));
  }

  Column encode(const Column& column) {
    if (kind_ == Variable::Kind::Vector) {
      checkVectors(column);
      return column;
    }
    if (isCategory() && (isKey_ || !column.type.is(TypeId::Double))) {
      if (keepsMissing_ && hasNulls(column)) hasMissing_ = true;
      return levels_.encode(column);
    }
    Column numbers = asDoubles(column);
    if (hasNulls(numbers)) numbers = withNaNForNull(numbers);
    numbers.validity = {};
    check(numbers.data<double>(), numbers.length);
    if (!isCategory()) return numbers;
    return levels_.encode(keepsMissing_ ? withNullForNaN(numbers) : numbers);
  }

  contract::TrainingColumnStatistics finish(Variable& variable) {
    variable.kind = kind_;
    variable.hasMissing = hasMissing_;
    if (kind_ == Variable::Kind::Vector) {
      variable.size = size_ == SIZE_MAX ? 0 : size_.load();
      variable.sparse = sparse_;
    }
    if (!isCategory())
      return {.size = variable.size, .levels = std::nullopt, .nulls = nulls_.load()};
    std::vector<contract::Level> levels = levels_.finish(ranks_);
    if (levels.empty() && keepsMissing_) levels.push_back(levels_.placeholder());
    variable.size = levels.size();
    return {.size = variable.size, .levels = std::move(levels), .nulls = nulls_.load()};
  }

  /// Provisional codes as places among the sorted levels. A null key comes after them all.
  Column ranked(const Column& codes) const {
    Array<int32_t> places(codes.length);
    const auto last = isKey_ ? static_cast<int32_t>(ranks_.size()) : -1;
    std::transform(codes.codes(), codes.codes() + codes.length, places.data(), [&](int32_t code) {
      return code < 0 ? last : ranks_[static_cast<size_t>(code)];
    });
    return Column::of(TypeId::Int, std::move(places));
  }

 private:
  [[noreturn]] void refuse(const std::string& problem) const {
    throw Error("INVALID_VALUE", "Column " + quoteName() + " " + problem);
  }
  std::string quoteName() const { return "\"" + name_ + "\""; }

  void check(const double* values, size_t count) {
    const auto isWild = [](double value) { return !(std::abs(value) <= kMaxValue); };
    const uint64_t wild = vectorized([=] {
      uint64_t found = 0;
      for (size_t i = 0; i < count; ++i) found |= isWild(values[i]) ? 1 : 0;
      return found;
    });
    for (const double value : std::span(values, wild != 0 ? count : 0)) {
      if (!isWild(value)) continue;
      if (keepsMissing_ && std::isnan(value)) {
        hasMissing_.store(true, std::memory_order_relaxed);
        continue;
      }
      refuse("holds " + describeNumber(value) + ", which no model can be fitted to. " +
             (std::isfinite(value) ? "Rescale the column."
                                   : "Filter out such rows, or make the values null."));
    }
    if (!domain_) return;
    const bool whole = domain_->whole.value_or(false);
    for (const double value : std::span(values, count)) {
      if (value < domain_->min || value > domain_->max || (whole && value != std::floor(value))) {
        refuse("holds " + describeNumber(value) + ", but " + domain_->rule + ".");
      }
    }
  }

  void checkVectors(const Column& column) {
    if (column.isSparse()) sparse_ = true;
    size_t expected = SIZE_MAX;
    for (size_t i = 0; i < column.length; ++i) {
      if (column.isNull(i)) continue;
      const size_t size = column.vector(i).size;
      if (expected == SIZE_MAX && size_.compare_exchange_strong(expected, size)) expected = size;
      if (size != expected) {
        refuse("holds vectors of " + std::to_string(std::min(size, expected)) + " and of " +
               std::to_string(std::max(size, expected)) + " values. They must have one length.");
      }
    }
    const int64_t* starts = column.starts();
    check(column.children[0].data<double>() + starts[0],
          static_cast<size_t>(starts[column.length] - starts[0]));
  }

  std::string name_;
  Variable::Kind kind_;
  bool isKey_;
  bool keepsMissing_;
  bool isWeight_;
  std::optional<contract::Domain> domain_;
  LevelCollector levels_;
  Array<int32_t> ranks_;
  std::atomic<size_t> size_ = SIZE_MAX;
  std::atomic<size_t> nulls_ = 0;
  std::atomic<bool> sparse_ = false;
  std::atomic<bool> hasMissing_ = false;
};

using ColumnEncoders = std::vector<std::unique_ptr<ColumnEncoder>>;

Batch rowsIn(Batch batch, const uint8_t* mask) {
  const Array<RowIndex> rows = rowsWhere(mask, batch.rows);
  return rows.size() == batch.rows ? std::move(batch) : take(batch, rows);
}

Batch withoutNulls(Batch batch, const ColumnEncoders& encoders) {
  Buffer complete;
  for (size_t i = 0; i < encoders.size(); ++i) {
    if (!encoders[i]->allowsNull()) {
      encoders[i]->countNulls(batch.columns[i]);
      complete = bothValid(complete, batch.columns[i].validity, batch.rows);
    }
  }
  return complete ? rowsIn(std::move(batch), complete.as<uint8_t>()) : std::move(batch);
}

Batch withoutWeightless(Batch batch, const ColumnEncoders& encoders) {
  for (size_t i = 0; i < encoders.size(); ++i) {
    if (!encoders[i]->isWeight()) continue;
    const Column weights = asDoubles(batch.columns[i]);
    Array<uint8_t> counts(batch.rows);
    for (size_t row = 0; row < batch.rows; ++row) counts[row] = weights.data<double>()[row] != 0;
    batch = rowsIn(std::move(batch), counts.data());
  }
  return batch;
}

std::shared_ptr<StoredTable> withSortedCodes(Query& query, const StoredTable& table,
                                             const ColumnEncoders& encoders) {
  StoredTableBuilder builder(query, table.types());
  query.parallelFor(table.partitions().size(), [&](size_t partition, size_t) {
    for (const Chunk& chunk : table.partitions()[partition]) {
      query.checkCancelled();
      Batch batch = chunk.load();
      for (size_t i = 0; i < encoders.size(); ++i) {
        if (encoders[i]->isCategory()) batch.columns[i] = encoders[i]->ranked(batch.columns[i]);
      }
      builder.add(partition, std::move(batch));
    }
    builder.close(partition);
  });
  return builder.finish();
}

}  // namespace

}  // namespace tindra::ml

namespace tindra {

contract::PreparedDataset contract::prepareDataset(Query& query, const PrepareRequest& request) {
  using namespace ml;
  const StreamPtr stream = openPlan(query, request.plan);
  ColumnEncoders encoders;
  Types stored;
  for (const TrainingColumn& spec : request.columns) {
    const DataType& type = stream->types().at(encoders.size());
    encoders.push_back(std::make_unique<ColumnEncoder>(spec, type));
    const TypeId plain = type.is(TypeId::Vector) ? TypeId::Vector : TypeId::Double;
    stored.emplace_back(encoders.back()->isCategory() ? TypeId::Int : plain);
  }

  StoredTableBuilder builder(query, stored);
  std::atomic<size_t> omitted = 0;
  query.beginStage("reading", stream->partitions());
  query.parallelFor(stream->partitions(), [&](size_t partition, size_t worker) {
    stream->scan(partition, worker, [&](Batch batch) {
      const size_t given = batch.rows;
      batch = withoutNulls(std::move(batch), encoders);
      omitted += given - batch.rows;
      batch = withoutWeightless(std::move(batch), encoders);
      if (batch.rows == 0) return true;
      for (size_t i = 0; i < encoders.size(); ++i) {
        batch.columns[i] = encoders[i]->encode(batch.columns[i]);
      }
      builder.add(partition, std::move(batch));
      return true;
    });
    builder.close(partition);
    query.advance();
  });

  const auto dataset = std::make_shared<Dataset>();
  dataset->table = builder.finish();
  std::vector<TrainingColumnStatistics> columns;
  columns.reserve(encoders.size());
  for (const auto& encoder : encoders) {
    columns.push_back(encoder->finish(dataset->variables.emplace_back()));
  }
  if (std::ranges::any_of(encoders, [](const auto& encoder) { return encoder->isCategory(); })) {
    dataset->table = withSortedCodes(query, *dataset->table, encoders);
  }
  return {.dataset = dataset,
          .rows = dataset->table->rows(),
          .omitted = omitted.load(),
          .columns = std::move(columns)};
}

}  // namespace tindra
