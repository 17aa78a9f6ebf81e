#pragma once

#include <optional>
#include <string>
#include <vector>

#include "contract/generated/files.h"
#include "exec/source.h"
#include "io/files/statistics.h"
#include "io/fs/input_file.h"

namespace tindra::io {

/// What every format is given besides its own options.
struct ScanOptions {
  std::vector<InputFile> files;
  std::shared_ptr<Spool> spool;
  std::vector<Field> declared;
  /// The columns that folder names give.
  std::vector<std::string> partitionKeys;
  /// Whether stored decimals stay decimals, and are not read as doubles.
  bool exactDecimals = false;
  /// For the text files that an earlier attempt found not to be UTF-8.
  std::vector<contract::EncodingGuess> guesses;

  /// Gives each of `names` its declared type, if any. Throws for a declared name that is unknown.
  std::vector<std::optional<DataType>> declaredTypes(const std::vector<std::string>& names) const;
};

/// The rows of a file that one thread reads at a time.
struct Split {
  size_t file;
  /// The format's own number for the row group, record batch or range of bytes that holds them.
  size_t block;
  /// Within that block.
  size_t firstRow;
  size_t rows;
};

/// Reads chosen columns of splits, for one query. Threads share one.
class Scanner {
 public:
  virtual ~Scanner() = default;
  /// The batches may be of any size.
  virtual void read(const Split& split, Emit emit) = 0;
};

/// One that can decode a column at only some rows.
class LazyScanner : public Scanner {
 public:
  /// The batches have at most Query::batchRows() rows. It may leave out rows that fail a hint.
  virtual void readLazily(const Split& split, std::span<const ScanHint> hints, EmitLazy emit) = 0;
};

/// Some files of one format, opened as a table. It does not change once made, and queries share it.
class Format {
 public:
  virtual ~Format() = default;

  virtual const std::vector<Field>& schema() const = 0;
  /// Of all files.
  virtual size_t rows() const = 0;
  /// In the order of the rows. Each query asks anew, and only for the files that it cannot skip.
  virtual std::vector<Split> splits(const Query& query, size_t file) const = 0;
  /// In the column's type, or one that widens to it. By default nothing is known.
  virtual ColumnStatistics statistics(const Split& /*split*/, size_t /*column*/) const {
    return {};
  }
  /// Of a format with types of its own. The raw form of column `i` is at `schema().size() + i`.
  virtual std::vector<contract::StoredColumn> storedColumns() const { return {}; }
  /// The columns that are not declared, and are known to hold only nulls.
  virtual std::vector<size_t> emptyColumns() const = 0;
  /// `columns` is not empty.
  virtual std::unique_ptr<Scanner> scan(Query& query, std::vector<size_t> columns) const = 0;
};

/// A split for each of `file`'s ranges. They have a `file` and `rows`, and are in order of `file`.
template <class Range>
std::vector<Split> splitsOfRanges(const std::vector<Range>& ranges, size_t file) {
  std::vector<Split> splits;
  auto range = std::ranges::lower_bound(ranges, file, {}, &Range::file);
  for (; range != ranges.end() && range->file == file; ++range) {
    splits.push_back({file, static_cast<size_t>(range - ranges.begin()), 0, range->rows});
  }
  return splits;
}

}  // namespace tindra::io
