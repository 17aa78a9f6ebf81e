#include "io/parquet/shred.h"

#include <numeric>

#include "core/column_ops.h"

namespace tindra::io::parquet {
namespace {

/// The entries so far. Each stands for a row of the current column, unless a null or an empty list
/// above has ended it.
struct Entries {
  Array<RowIndex> rows;
  Array<uint8_t> definitions;
  Array<uint8_t> repetitions;
  uint8_t maxDefinition = 0;
  uint8_t maxRepetition = 0;

  void add(RowIndex row, int definition, int repetition) {
    rows.push(row);
    definitions.push(static_cast<uint8_t>(definition));
    repetitions.push(static_cast<uint8_t>(repetition));
  }
};

Entries enter(const Column& column, const Entries& outer) {
  const bool isList = column.type.is(TypeId::List);
  Entries inner;
  inner.maxDefinition = static_cast<uint8_t>(outer.maxDefinition + 1 + isList);
  inner.maxRepetition = static_cast<uint8_t>(outer.maxRepetition + isList);
  for (size_t i = 0; i < outer.rows.size(); ++i) {
    const RowIndex row = outer.rows[i];
    const int repetition = outer.repetitions[i];
    if (row == kNoRow || column.isNull(row)) {
      inner.add(kNoRow, outer.definitions[i], repetition);
    } else if (!isList) {
      inner.add(row, inner.maxDefinition, repetition);
    } else {
      const int64_t first = column.starts()[row];
      const int64_t end = column.starts()[row + 1];
      if (first == end) inner.add(kNoRow, outer.maxDefinition + 1, repetition);
      for (int64_t item = first; item < end; ++item) {
        inner.add(static_cast<RowIndex>(item), inner.maxDefinition,
                  item == first ? repetition : inner.maxRepetition);
      }
    }
  }
  return inner;
}

Column valuesAt(const Column& column, Rows rows) {
  Column values = take(column, rows);
  values.validity = {};
  return values;
}

void descend(const Column& column, const Entries& outer,
             FunctionRef<void(const ShreddedLeaf&)> visit) {
  Entries entries = enter(column, outer);
  for (const Column& child : column.children) descend(child, entries, visit);
  if (column.type.isNested()) return;
  const RowIndex* end = std::remove(entries.rows.begin(), entries.rows.end(), kNoRow);
  visit({entries.definitions.size(), entries.definitions.data(),
         entries.maxRepetition != 0 ? entries.repetitions.data() : nullptr, entries.maxDefinition,
         entries.maxRepetition, valuesAt(column, {entries.rows.data(), end})});
}

}  // namespace

void shred(const Column& column, FunctionRef<void(const ShreddedLeaf&)> visit) {
  const size_t rows = column.length;
  if (column.type.isNested()) {
    Entries entries{Array<RowIndex>(rows), Array<uint8_t>(rows, 0), Array<uint8_t>(rows, 0)};
    std::iota(entries.rows.begin(), entries.rows.end(), 0);
    descend(column, entries, visit);
  } else if (countNulls(column) == 0) {
    visit({rows, nullptr, nullptr, 1, 0, column});
  } else {
    Column bare = column;
    bare.validity = {};
    const Array<RowIndex> present = rowsWhere(column.valid(), rows);
    visit({rows, column.valid(), nullptr, 1, 0, valuesAt(bare, {present.data(), present.size()})});
  }
}

}  // namespace tindra::io::parquet
