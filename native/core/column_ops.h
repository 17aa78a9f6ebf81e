#pragma once

#include <span>

#include "core/column.h"

namespace tindra {

using RowIndex = uint32_t;
using Rows = std::span<const RowIndex>;
inline constexpr RowIndex kNoRow = UINT32_MAX;

/// The rows at `rows`, in that order.
Column take(const Column& column, Rows rows);
Batch take(const Batch& batch, Rows rows);
/// As take, but kNoRow gives a null.
Column takeOrNull(const Column& column, Rows rows);
Batch takeOrNull(const Batch& batch, Rows rows);

/// Rows with kNoRow swapped for row 0, and the validity that hides those.
struct PresentRows {
  explicit PresentRows(Rows wanted);

  Array<RowIndex> rows;
  Buffer validity;
};

/// The rows where `mask` is 1.
Array<RowIndex> rowsWhere(const uint8_t* mask, size_t length);
/// How many those are.
size_t countOnes(const uint8_t* mask, size_t length);

/// Text without a dictionary. Any other column is returned as it is.
Column decoded(const Column& column);
/// Vectors with their zeros written out. Any other column is returned as it is.
Column denseVectors(const Column& column);
/// The same column with offsets that start at 0, and only the bytes or elements that they span.
Column trimmed(Column column);
/// The first row of `column`, `count` times.
Column repeatFirst(const Column& column, size_t count);

/// Valid where both are. An absent buffer is valid throughout.
Buffer bothValid(const Buffer& a, const Buffer& b, size_t length);
size_t countNulls(const Column& column);

/// Joins columns of one type end to end. Text keeps its codes where all parts have dictionaries.
Column concat(const DataType& type, std::span<const Column> parts);
Batch concat(const Types& types, std::span<const Batch> parts);

}  // namespace tindra
