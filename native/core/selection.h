#pragma once

#include "core/column_ops.h"

namespace tindra {

/// The rows where a mask of bytes is 1. Keeping them is faster than taking them by number, since
/// the values are read in order and a vector at a time.
class Selection {
 public:
  Selection(Buffer mask, size_t length);
  /// The rows where a boolean column is true: neither false nor null.
  explicit Selection(const Column& condition);

  size_t size() const { return size_; }
  /// Whether it is better not to read the other rows.
  bool isSparse() const { return size_ * 8 < length_; }
  Rows rows() const;
  const Buffer& mask() const { return mask_; }
  /// Those of these rows that `next`, which counts only them, selects.
  Selection narrowedBy(const Selection& next) const;
  Column keep(const Column& column) const;
  Batch keep(const Batch& batch) const;

 private:
  Buffer keepValues(const Buffer& values, size_t width) const;
  void keepText(const Column& text, Column& result) const;

  Buffer mask_;
  size_t length_;
  size_t size_;
  /// Listed on first need, so threads must not share a Selection.
  mutable Array<RowIndex> rows_;
};

/// The inverse of keeping values of 1, 4 or 8 bytes: zeros fill the rows where `mask` is 0.
/// `dense` must lie in an Array.
Buffer spreadValues(const Buffer& dense, size_t width, const uint8_t* mask, size_t length);

}  // namespace tindra
