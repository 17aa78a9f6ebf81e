#pragma once

#include "core/column_ops.h"
#include "exec/storage/stored_table.h"

namespace tindra {

/// Some columns of a table, in memory and arranged for taking rows in random order. In a large
/// table each value taken misses the cache, so the narrow values of a row are laid side by side.
class RowStore {
 public:
  RowStore(Query& query, const StoredTable& table, std::span<const size_t> columns);

  const Types& types() const { return types_; }
  size_t rows() const { return rows_; }
  Batch take(Rows rows) const;
  /// As take, but kNoRow gives nulls.
  Batch takeOrNull(Rows rows) const;
  /// Makes dictionaries of the text columns, so that taking copies only codes.
  void referToText();

 private:
  /// Where one column lies in a packed row.
  struct Cell {
    size_t position;
    std::shared_ptr<const Dictionary> dictionary;
    /// Short text is a length byte and then its bytes.
    bool isText = false;
    size_t width = 0;
    size_t offset = 0;
    std::optional<size_t> validityOffset;
  };

  static std::optional<Cell> cellFor(std::span<const Chunk* const> chunks, size_t column);
  void pack(const Batch& batch, char* out) const;
  Column unpack(const Cell& cell, const char* packed, size_t rows) const;

  Types types_;
  size_t rows_;
  std::vector<Cell> cells_;
  size_t stride_ = 0;
  Array<char> packed_;
  /// The columns that are not packed, and their positions.
  Batch loose_;
  std::vector<size_t> loosePositions_;
};

}  // namespace tindra
