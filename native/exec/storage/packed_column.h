#pragma once

#include "core/column_ops.h"

namespace tindra {

/// A column as a cached table keeps it: its validity in bits, and its integers or codes in as few
/// bytes as their range needs.
class PackedColumn {
 public:
  /// Null where that would save nothing.
  static std::shared_ptr<const PackedColumn> of(const Column& column);

  /// Leaving out any dictionary.
  size_t byteSize() const;
  Column slice(size_t first, size_t count) const;
  /// `rows` count from `first`.
  Column take(size_t first, Rows rows) const;

 private:
  /// Gives `count` values, each that of `narrow` at `rowAt(i)`.
  template <class RowAt>
  Column widened(size_t count, RowAt rowAt) const;

  /// Without the buffers that are packed.
  Column rest_;
  Buffer validityBits_;
  /// Each value less `min_`, in `width_` bytes. The width is 0 where values are not packed.
  Buffer narrow_;
  int64_t min_ = 0;
  size_t width_ = 0;
};

}  // namespace tindra
