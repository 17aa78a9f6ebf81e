#pragma once

#include <optional>
#include <vector>

#include "core/value.h"
#include "exec/stream.h"

namespace tindra {

/// A condition that every wanted row meets. A source may use it to skip files or row groups, and
/// need not: the plan's filter still runs. Comparisons follow the engine's order, with NaN on top.
struct ScanHint {
  enum class Test : uint8_t {
    In,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    IsNull,
    IsNotNull
  };
  /// A position among all the source's columns.
  size_t column;
  Test test;
  /// What the column is compared with, without nulls or a dictionary. Its type is the column's, or
  /// a wider number type. One value, but any number for In, and none for the tests of nulls.
  Column values;
};

class TopKBound;

/// Like a hint, but it tightens while the source is scanned.
struct ScanBound {
  /// A position among all the source's columns.
  size_t column;
  std::shared_ptr<TopKBound> bound;
};

struct ScanRequest {
  /// Positions among the source's columns, in the order wanted. May be empty, to count rows.
  std::vector<size_t> columns;
  std::vector<ScanHint> hints;
  std::optional<ScanBound> topK = std::nullopt;
};

/// What a source knows of a column without reading any row. All of it may be rough.
struct ColumnSummary {
  /// Values that between them bound it.
  std::vector<Column> extremes;
  std::optional<double> nullShare;
  std::optional<size_t> distinct;
};

/// Where a plan's rows come from: a cached table, or files. It may be opened any number of times,
/// by several queries at once, and gives the same rows in the same order each time.
class Source : public Handle {
 public:
  /// The plan keeps the source alive for as long as the stream.
  virtual StreamPtr open(Query& query, const ScanRequest& request) const = 0;

  // These two serve the optimizer, and neither reads a file.
  /// About `rows` random rows, and the same ones each time.
  virtual std::optional<Batch> sample(std::span<const size_t> /*columns*/, size_t /*rows*/) const {
    return std::nullopt;
  }
  virtual ColumnSummary summary(const Query& /*query*/, size_t /*column*/) const { return {}; }
};

}  // namespace tindra
