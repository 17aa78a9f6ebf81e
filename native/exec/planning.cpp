// The commands of lib/contract/planning.ts.
#include "contract/generated/planning.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/decimal.h"
#include "core/selection.h"
#include "exec/expr/program.h"
#include "exec/keys/row_hash.h"
#include "exec/source.h"

namespace tindra {
namespace {

/// Among this many rows, repeats still tell up to a few million distinct values apart.
constexpr size_t kSampleRows = 8192;

double numberAt(const Column& column, size_t row) {
  if (column.type.is(TypeId::Decimal))
    return decimalToDouble(unscaledAt(column, row), column.type.scale());
  return visitNarrow(column.type.physical(),
                     [&]<class T>(T) { return static_cast<double>(column.data<T>()[row]); });
}

std::optional<contract::Bounds> boundsOf(const Column& column) {
  if (column.type.width() == 0) return std::nullopt;
  double min = std::numeric_limits<double>::infinity();
  double max = -min;
  for (size_t row = 0; row < column.length; ++row) {
    const double value = column.isNull(row) ? NAN : numberAt(column, row);
    if (!std::isfinite(value)) continue;
    min = std::min(min, value);
    max = std::max(max, value);
  }
  return min <= max ? std::optional(contract::Bounds{.min = min, .max = max}) : std::nullopt;
}

contract::KeyStatistics describe(const Batch& key) {
  Buffer valid;
  for (const Column& column : key.columns) valid = bothValid(valid, column.validity, key.rows);
  const Array<uint64_t> hashes = hashRows(key.columns, key.rows);
  // Open addressing on the hashes alone: a collision among so few is too rare to matter.
  const size_t mask = std::bit_ceil(2 * key.rows + 1) - 1;
  Array<uint64_t> slots(mask + 1);
  Array<uint32_t> counts(mask + 1, 0);
  contract::KeyStatistics statistics{};
  for (size_t row = 0; row < key.rows; ++row) {
    if (valid && valid.as<uint8_t>()[row] == 0) continue;
    size_t at = hashes[row] & mask;
    while (counts[at] != 0 && slots[at] != hashes[row]) at = (at + 1) & mask;
    slots[at] = hashes[row];
    ++counts[at];
    ++statistics.rows;
  }
  statistics.distinct = mask + 1 - static_cast<size_t>(std::ranges::count(counts, 0U));
  statistics.singletons = static_cast<size_t>(std::ranges::count(counts, 1U));
  if (key.columns.size() == 1) statistics.bounds = boundsOf(key.columns[0]);
  return statistics;
}

contract::LiteralValue literalOf(const Column& column) {
  if (column.isNull(0)) return std::nullopt;
  switch (column.type.physical()) {
    case PhysicalType::UInt8: return column.data<uint8_t>()[0] != 0;
    case PhysicalType::Int32: return static_cast<double>(column.data<int32_t>()[0]);
    case PhysicalType::Float64: return column.data<double>()[0];
    case PhysicalType::Int64:
    case PhysicalType::Int128: return unscaledAt(column, 0);
    case PhysicalType::Text:
      if (column.type.is(TypeId::String)) return std::string(column.text(0));
      break;
    case PhysicalType::List:
    case PhysicalType::Struct: break;
  }
  failInternally("a constant that is binary or nested");
}

}  // namespace

std::optional<contract::SampleStatistics> contract::sample(Query& query,
                                                           const SampleRequest& request) {
  std::optional<Batch> rows = request.source.as<Source>()->sample(request.columns, kSampleRows);
  if (!rows) return std::nullopt;
  SampleStatistics statistics{.sampled = rows->rows};
  if (request.condition) {
    Types types;
    for (const Column& column : rows->columns) types.push_back(column.type);
    rows = Selection(Program(query, types, *request.condition).run(*rows).columns[0]).keep(*rows);
  }
  statistics.passed = rows->rows;
  for (const std::vector<size_t>& key : request.keys)
    statistics.keys.push_back(describe(rows->select(key)));
  return statistics;
}

contract::ColumnSummary contract::summariseColumn(Query& query, const ColumnRequest& request) {
  const auto [extremes, nullShare, distinct] =
      request.source.as<Source>()->summary(query, request.column);
  std::optional<Bounds> all;
  for (const Column& extreme : extremes) {
    const std::optional<Bounds> own = boundsOf(extreme);
    if (!own) continue;
    all = {.min = std::min(own->min, all.value_or(*own).min),
           .max = std::max(own->max, all.value_or(*own).max)};
  }
  return {.bounds = all, .nullShare = nullShare, .distinct = distinct};
}

std::vector<contract::LiteralValue> contract::evaluate(Query& query, const Expressions& request) {
  std::vector<LiteralValue> values;
  const Batch results = Program(query, {}, request).run({1, {}});
  values.reserve(results.columns.size());
  for (const Column& column : results.columns) values.push_back(literalOf(column));
  return values;
}

}  // namespace tindra
