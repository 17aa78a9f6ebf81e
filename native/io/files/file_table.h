#pragma once

#include <optional>
#include <string>
#include <vector>

#include "exec/source.h"
#include "io/files/input_file.h"

namespace tindra::io {

/// What every reader is asked. See ReadRequest in lib/engine/files.ts.
struct ReadRequest {
  std::vector<InputFile> files;
  std::shared_ptr<Spool> spool;
  std::vector<Field> declared;
  /// The columns that folder names give.
  std::vector<std::string> keys;
  Value options;

  /// Gives each of `names` its declared type, if any. Throws for a declared name that is unknown.
  std::vector<std::optional<DataType>> declaredTypes(const std::vector<std::string>& names) const;
};

/// The part of a file that one thread reads at a time.
struct Piece {
  size_t file;
  size_t rows;
};

/// Reads chosen columns of pieces, for one query. Threads share one.
class PieceReader {
 public:
  virtual ~PieceReader() = default;
  /// The batches may be of any size.
  virtual void read(size_t piece, size_t worker, Emit emit) = 0;
};

/// The rows that some files of one format hold. It does not change once made.
class FileTable {
 public:
  virtual ~FileTable() = default;

  /// False where no row of the piece meets the hint.
  virtual bool mayMatch(size_t /*piece*/, const ScanHint& /*hint*/) const { return true; }
  /// `columns` is not empty.
  virtual std::unique_ptr<PieceReader> reader(Query& query, std::vector<size_t> columns) const = 0;

  std::vector<Field> fields;
  std::vector<Piece> pieces;
};

/// A column that folder names give, with a row for each file.
struct KeyColumn {
  std::string name;
  Column values;
};

/// A FileTable and its key columns, as plans scan them.
class FileSource : public Source {
 public:
  /// A key that the files also hold is read from the files.
  FileSource(std::unique_ptr<FileTable> table, std::vector<KeyColumn> keys);

  std::vector<Field> fields() const;
  size_t rows() const;
  StreamPtr open(Query& query, const ScanRequest& request) const override;

 private:
  std::unique_ptr<FileTable> table_;
  std::vector<KeyColumn> keys_;
};

}  // namespace tindra::io
