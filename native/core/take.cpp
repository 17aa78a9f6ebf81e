#include <algorithm>

#include "core/column_ops.h"
#include "core/cpu.h"

namespace tindra {
namespace {

/// Sources larger than this miss the cache, and are worth prefetching.
constexpr size_t kCachedBytes = size_t{1} << 20;
constexpr size_t kPrefetchDistance = 32;

template <class T>
Buffer gather(const Buffer& source, Rows rows) {
  const T* from = source.as<T>();
  Array<T> result(rows.size());
  T* out = result.data();
  size_t i = 0;
  if (source.bytes() > kCachedBytes) {
    for (; i + kPrefetchDistance < rows.size(); ++i) {
      prefetch(from + rows[i + kPrefetchDistance]);
      out[i] = from[rows[i]];
    }
  }
  for (; i < rows.size(); ++i) out[i] = from[rows[i]];
  return result.freeze();
}

Buffer gatherWidth(const Buffer& source, size_t width, Rows rows) {
  return visitWidth(width, [&]<class T>(T) { return gather<T>(source, rows); });
}

/// Fills `from` with where each taken row starts, and returns the offsets of the result.
Array<int64_t> gatherExtents(const Column& column, Rows rows, Array<int64_t>& from) {
  const int64_t* starts = column.starts();
  Array<int64_t> offsets(rows.size() + 1);
  from.resize(rows.size());
  int64_t total = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (i + kPrefetchDistance < rows.size()) prefetch(starts + rows[i + kPrefetchDistance]);
    offsets[i] = total;
    from[i] = starts[rows[i]];
    total += starts[rows[i] + 1] - from[i];
  }
  offsets.back() = total;
  return offsets;
}

void takeText(const Column& column, Rows rows, Column& result) {
  Array<int64_t> from;
  Array<int64_t> offsets = gatherExtents(column, rows, from);
  Array<char> bytes(static_cast<size_t>(offsets.back()));
  const char* source = column.data<char>();
  char* out = bytes.data();
  const int64_t* at = offsets.data();
  const int64_t* origin = from.data();
  for (size_t i = 0; i < rows.size(); ++i) {
    if (i + kPrefetchDistance < rows.size()) prefetch(source + origin[i + kPrefetchDistance]);
    const auto size = static_cast<size_t>(at[i + 1] - at[i]);
    if (size <= 16) {
      std::memcpy(out + at[i], source + origin[i], 16);  // Both sides have slack.
    } else {
      std::memcpy(out + at[i], source + origin[i], size);
    }
  }
  result.offsets = offsets.freeze();
  result.values = bytes.freeze();
}

void takeLists(const Column& column, Rows rows, Column& result) {
  Array<int64_t> from;
  Array<int64_t> offsets = gatherExtents(column, rows, from);
  Array<RowIndex> elements(static_cast<size_t>(offsets.back()));
  for (size_t i = 0; i < rows.size(); ++i) {
    RowIndex* out = elements.data() + offsets[i];
    for (int64_t k = 0; k < offsets[i + 1] - offsets[i]; ++k) {
      out[k] = static_cast<RowIndex>(from[i] + k);
    }
  }
  for (const Column& child : column.children) result.children.push_back(take(child, elements));
  if (column.isSparse()) result.values = gather<uint32_t>(column.values, rows);
  result.offsets = offsets.freeze();
}

Column takePresent(const Column& column, const PresentRows& present) {
  const size_t rows = present.rows.size();
  if (column.length == 0) return Column::ofNulls(column.type, rows);
  Column result = take(column, present.rows);
  result.validity = bothValid(result.validity, present.validity, rows);
  return result;
}

}  // namespace

PresentRows::PresentRows(Rows wanted) : rows(wanted.size()) {
  Array<uint8_t> present(wanted.size());
  const size_t missing =
      vectorized([in = wanted.data(), n = wanted.size(), out = rows.data(), ok = present.data()] {
        size_t count = 0;
        for (size_t i = 0; i < n; ++i) {
          const bool absent = in[i] == kNoRow;
          out[i] = absent ? 0 : in[i];
          ok[i] = !absent;
          count += absent;
        }
        return count;
      });
  if (missing != 0) validity = present.freeze();
}

Column take(const Column& column, Rows rows) {
  Column result;
  result.type = column.type;
  result.length = rows.size();
  if (column.validity) result.validity = gather<uint8_t>(column.validity, rows);
  if (column.dictionary) {
    result.dictionary = column.dictionary;
    result.values = gather<uint32_t>(column.values, rows);
  } else if (column.type.width() != 0) {
    result.values = gatherWidth(column.values, column.type.width(), rows);
  } else if (column.type.isText()) {
    takeText(column, rows, result);
  } else if (column.type.is(TypeId::Struct)) {
    for (const Column& child : column.children) result.children.push_back(take(child, rows));
  } else {
    takeLists(column, rows, result);
  }
  return result;
}

Batch take(const Batch& batch, Rows rows) {
  Batch result{rows.size(), {}};
  result.columns.reserve(batch.columns.size());
  for (const Column& column : batch.columns) result.columns.push_back(take(column, rows));
  return result;
}

Column takeOrNull(const Column& column, Rows rows) {
  return takePresent(column, PresentRows(rows));
}

Batch takeOrNull(const Batch& batch, Rows rows) {
  const PresentRows present(rows);
  Batch result{rows.size(), {}};
  result.columns.reserve(batch.columns.size());
  for (const Column& column : batch.columns) result.columns.push_back(takePresent(column, present));
  return result;
}

Column decoded(const Column& column) {
  if (!column.dictionary) return column;
  Column result = take(column.dictionary->entries(), {column.data<RowIndex>(), column.length});
  result.validity = column.validity;
  return result;
}

Column denseVectors(const Column& column) {
  if (!column.isSparse()) return column;
  Array<int64_t> offsets(1, 0);
  Array<double> values;
  for (size_t row = 0; row < column.length; ++row) {
    const VectorView sparse = column.vector(row);
    const size_t start = values.size();
    values.resize(start + sparse.size, 0);
    for (size_t i = 0; i < sparse.indices.size(); ++i) {
      values[start + static_cast<size_t>(sparse.indices[i])] = sparse.values[i];
    }
    offsets.push(static_cast<int64_t>(values.size()));
  }
  return Column::ofLists(TypeId::Vector, std::move(offsets),
                         Column::of(TypeId::Double, std::move(values)), column.validity);
}

Column trimmed(Column column) {
  if (!column.offsets) return column;
  const int64_t first = column.starts()[0];
  const auto spanned = static_cast<size_t>(column.starts()[column.length] - first);
  if (column.type.isText()) {
    column.values = column.values.slice(static_cast<size_t>(first), spanned);
  }
  for (Column& child : column.children) child = child.slice(static_cast<size_t>(first), spanned);
  if (first != 0) {
    Array<int64_t> offsets(column.length + 1);
    for (size_t i = 0; i <= column.length; ++i) offsets[i] = column.starts()[i] - first;
    column.offsets = offsets.freeze();
  }
  return column;
}

Column repeatFirst(const Column& column, size_t count) {
  if (column.isNull(0)) return Column::ofNulls(column.type, count);
  Column first = column.slice(0, 1);
  first.validity = {};
  if (!column.type.isText()) return take(first, Array<RowIndex>(count, 0));
  return Column::ofCodes(Dictionary::make(decoded(first), true), Array<int32_t>(count, 0));
}

}  // namespace tindra
