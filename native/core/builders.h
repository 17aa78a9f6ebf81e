#pragma once

#include <string_view>

#include "core/column.h"

namespace tindra {

/// Tracks which rows are null, at no cost until one is.
class ValidityBuilder {
 public:
  /// Rows must be marked in ascending order.
  void markNull(size_t row) {
    valid_.resize(row + 1, 1);
    valid_[row] = 0;
  }
  Buffer finish(size_t rows) {
    if (valid_.empty()) return {};
    valid_.resize(rows, 1);
    return valid_.freeze();
  }

 private:
  Array<uint8_t> valid_;
};

/// Builds a column of text without a dictionary.
class TextBuilder {
 public:
  explicit TextBuilder(size_t expectedRows = 0) : bytes_(0) {
    offsets_.reserve(expectedRows + 1);
    offsets_.push(0);
  }

  size_t size() const { return offsets_.size() - 1; }
  size_t byteSize() const { return bytes_.size() + offsets_.size() * sizeof(int64_t); }
  /// Valid until the next change.
  std::string_view operator[](size_t row) const {
    return {bytes_.data() + offsets_[row], static_cast<size_t>(offsets_[row + 1] - offsets_[row])};
  }

  void add(std::string_view text) {
    write(text);
    endRow();
  }
  void addNull() {
    validity_.markNull(size());
    endRow();
  }
  /// Appends to the row in progress, which endRow() closes.
  void write(std::string_view text) { bytes_.append(text.data(), text.size()); }
  /// Makes room for `bytes` more of the row in progress.
  char* extend(size_t bytes) { return bytes_.extend(bytes); }
  void endRow() { offsets_.push(static_cast<int64_t>(bytes_.size())); }

  /// Ends the builder's life.
  Column finish(TypeId type = TypeId::String) {
    Buffer validity = validity_.finish(size());
    bytes_.shrink();
    return Column::ofText(type, std::move(offsets_), std::move(bytes_), std::move(validity));
  }

 private:
  Array<int64_t> offsets_;
  Array<char> bytes_;
  ValidityBuilder validity_;
};

}  // namespace tindra
