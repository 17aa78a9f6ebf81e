#include "harness.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <optional>

#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "exec/storage/stored_table.h"
#include "io/read_files.h"

namespace tindra::fuzz {
namespace {

/// A valid file of a few bytes can hold billions of equal values.
constexpr size_t kMaxRows = 20'000;

void touch(const Column& column) {
  for (size_t row = 0; row < std::min(column.length, kMaxRows); ++row) {
    check(!column.validity || column.valid()[row] <= 1, "a validity byte is neither 0 nor 1");
    if (column.type.is(TypeId::Boolean)) check(column.data<uint8_t>()[row] <= 1, "a bad boolean");
    if (column.type.is(TypeId::String)) check(isValidUtf8(column.text(row)), "text is not UTF-8");
    if (column.type.is(TypeId::List)) {
      const int64_t* span = column.starts() + row;
      check(span[0] <= span[1] && span[1] <= static_cast<int64_t>(column.children[0].length),
            "a list lies beyond its items");
    }
  }
  for (const Column& child : column.children) {
    check(!column.type.is(TypeId::Struct) || child.length == column.length, "a ragged struct");
    touch(child);
  }
}

size_t scanAll(Query& query, const Source& source, const std::vector<Field>& fields) {
  ScanRequest request{firstPositions(fields.size()), {}};
  const StreamPtr stream = source.open(query, request);
  size_t rows = 0;
  for (size_t i = 0; i < stream->partitions() && rows < kMaxRows; ++i) {
    stream->scan(i, 0, [&](const Batch& batch) {
      for (size_t column = 0; column < fields.size(); ++column) {
        check(batch.columns[column].length == batch.rows, "a column of the wrong length");
        check(batch.columns[column].type == fields[column].type, "a column of the wrong type");
        touch(batch.columns[column]);
        if (rows != 0 || fields[column].type.isNested() || batch.columns[column].isNull(0))
          continue;
        request.hints = {
            {column, ScanHint::Test::Greater, decoded(batch.columns[column].slice(0, 1))}};
        source.open(query, request);
      }
      rows += batch.rows;
      return rows < kMaxRows;
    });
  }
  return std::min(rows, kMaxRows);
}

}  // namespace

void readEverything(std::span<const uint8_t> bytes, const char* format, const Value& options,
                    const Value& declared) {
  static const int file = memfd_create("input", 0);
  const std::string path = "/dev/fd/" + std::to_string(file);
  check(ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
        "the input cannot be saved");

  Query query(session());
  const BudgetScope scope(session()->budget());
  try {
    std::optional<size_t> streamed;
    for (const bool memory : {false, true}) {
      if (streamed == kMaxRows) break;
      const Value files = Value::List{Value::Object{{"path", path}}};
      const Value table = io::readFiles(query, Value::Object{{"format", format},
                                                             {"memory", memory},
                                                             {"files", files},
                                                             {"declared", declared},
                                                             {"options", options}});
      const size_t rows =
          scanAll(query, *table["handle"].handle<Source>(), fieldsFromValue(table["fields"]));
      check(rows == std::min(table["rows"].index(), kMaxRows), "rows differ from those promised");
      check(streamed.value_or(rows) == rows, "cached and streamed rows differ");
      streamed = rows;
    }
  } catch (const Error& error) {
    const std::string_view code = error.code();
    check(code != "INTERNAL" && code != "FILE_CHANGED", error.what());
  }
  check(session()->budget()->used() == 0, "memory is still charged");
}

}  // namespace tindra::fuzz
