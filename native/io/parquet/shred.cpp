// Turns lists and structs into leaves with repetition and definition levels: Dremel's column
// striping (Melnik et al., 2010). Every row gives each leaf at least one entry.
#include "io/parquet/shred.h"

#include <numeric>

#include "core/column_ops.h"
#include "io/write/to_stored.h"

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

Entries enter(const Column& column, const Entries& outer, bool isOptional) {
  const bool isList = column.type.is(TypeId::List);
  Entries inner;
  inner.maxDefinition = static_cast<uint8_t>(outer.maxDefinition + isOptional + isList);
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
      if (first == end) inner.add(kNoRow, outer.maxDefinition + isOptional, repetition);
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

using Visit = FunctionRef<void(const ShreddedLeaf&)>;

/// For what adds no level, because it cannot be null.
void requirePresent(const Column& column, const Entries& entries) {
  for (const RowIndex row : entries.rows) {
    if (row != kNoRow && column.isNull(row)) failStoredType();
  }
}

/// `entries` already has the column's own levels.
void descend(const Column& column, const StoredType& type, const Entries& entries, Visit visit) {
  if (type.kind == StoredKind::Map) {
    const std::vector<Column>& pair = column.children[0].children;
    const std::vector<StoredType>& types = type.children[0].children;
    requirePresent(pair[0], entries);
    descend(pair[0], types[0], enter(pair[0], entries, false), visit);
    descend(pair[1], types[1], enter(pair[1], entries, true), visit);
    return;
  }
  for (size_t i = 0; i < type.children.size(); ++i) {
    descend(column.children[i], type.children[i], enter(column.children[i], entries, true), visit);
  }
  if (column.type.isNested()) return;
  Array<RowIndex> rows(entries.rows.size());
  const RowIndex* end =
      std::remove_copy(entries.rows.begin(), entries.rows.end(), rows.data(), kNoRow);
  visit({entries.definitions.size(), entries.definitions.data(),
         entries.maxRepetition != 0 ? entries.repetitions.data() : nullptr, entries.maxDefinition,
         entries.maxRepetition, valuesAt(column, {rows.data(), end}), type});
}

}  // namespace

void shred(const Column& column, const StoredType& type, Visit visit) {
  const size_t rows = column.length;
  if (column.type.isNested()) {
    Entries entries{Array<RowIndex>(rows), Array<uint8_t>(rows, 0), Array<uint8_t>(rows, 0)};
    std::iota(entries.rows.begin(), entries.rows.end(), 0);
    descend(column, type, enter(column, entries, true), visit);
  } else if (countNulls(column) == 0) {
    visit({rows, nullptr, nullptr, 1, 0, column, type});
  } else {
    Column bare = column;
    bare.validity = {};
    const Array<RowIndex> present = rowsWhere(column.valid(), rows);
    visit({rows, column.valid(), nullptr, 1, 0, valuesAt(bare, {present.data(), present.size()}),
           type});
  }
}

}  // namespace tindra::io::parquet
