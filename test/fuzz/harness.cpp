#include "harness.h"

#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "core/column_ops.h"
#include "core/scalar_text.h"
#include "core/selection.h"
#include "exec/storage/stored_table.h"
#include "io/arrow/write_arrow.h"
#include "io/files/decimal_values.h"
#include "io/parquet/write_parquet.h"

namespace tindra::fuzz {
namespace {

/// A valid file of a few bytes can hold billions of equal values.
constexpr size_t kMaxRows = 20'000;

void touch(const Column& column) {
  for (size_t row = 0; row < std::min(column.length, kMaxRows); ++row) {
    check(!column.validity || column.valid()[row] <= 1, "a validity byte is neither 0 nor 1");
    if (column.type.is(TypeId::Boolean)) check(column.data<uint8_t>()[row] <= 1, "a bad boolean");
    if (column.type.is(TypeId::String)) check(isValidUtf8(column.text(row)), "text is not UTF-8");
    if (column.type.is(TypeId::Decimal) && !column.isNull(row)) {
      check(fitsPrecision(unscaledAt(column, row), column.type.precision()),
            "a decimal has more digits than its type");
    }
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

/// The writers trust what a file said of its columns, so they are given those too.
void rewrite(Query& query, const contract::OpenedFiles& table, const Batch& batch) {
  size_t nextRaw = table.fields.size();
  const auto encode = [&](const Column& column, const io::StoredType& stored) {
    const std::vector<io::OutputField> fields{
        {{"a", column.type}, io::resolveStoredType(column.type, stored)}};
    const Batch rows{column.length, {column}};
    io::makeEncoder(query, fields, contract::ArrowWriteOptions{})->encode({&rows, 1});
    contract::ParquetWriteOptions options{};
    if (!column.type.isNested() && !column.type.is(TypeId::Boolean)) options.bloomFilters = {"a"};
    io::makeEncoder(query, fields, options)->encode({&rows, 1});
  };
  for (const contract::StoredColumn& column : table.storedColumns) {
    encode(batch.columns[column.position], column.type);
    if (column.raw) encode(batch.columns[nextRaw++], column.type);
  }
}

/// Reads as a filter does that wants the last row of every other batch.
void pickRows(Stream& stream) {
  if (stream.partitions() == 0) return;
  size_t batches = 0;
  stream.scanLazily(0, 0, [&](LazyBatch& batch) {
    if (batches++ % 2 != 0) return batches < 4;
    Array<uint8_t> mask(batch.rows(), 0);
    mask.back() = 1;
    const Selection last(mask.freeze(), batch.rows());
    for (size_t column = 0; column < stream.types().size(); ++column) {
      const Column picked = batch.read(column, &last);
      check(picked.length == 1, "a picked column of the wrong length");
      touch(picked);
    }
    return true;
  });
}

size_t scanAll(Query& query, const contract::OpenedFiles& table) {
  const Source& source = *table.source.handle.as<Source>();
  std::vector<Field> fields = table.fields;
  ScanRequest request{firstPositions(fields.size()), {}};
  for (const contract::StoredColumn& column : table.storedColumns) {
    if (!column.raw) continue;
    request.columns.push_back(column.raw->position);
    fields.push_back({"", column.raw->type});
  }
  const StreamPtr stream = source.open(query, request);
  size_t rows = 0;
  for (size_t i = 0; i < stream->partitions() && rows < kMaxRows; ++i) {
    stream->scan(i, 0, [&](const Batch& batch) {
      for (size_t column = 0; column < fields.size(); ++column) {
        check(batch.columns[column].length == batch.rows, "a column of the wrong length");
        check(batch.columns[column].type == fields[column].type, "a column of the wrong type");
        touch(batch.columns[column]);
        if (rows != 0 || column >= table.fields.size() || fields[column].type.isNested() ||
            batch.columns[column].isNull(0))
          continue;
        request.hints = {
            {column, ScanHint::Test::Greater, decoded(batch.columns[column].slice(0, 1))}};
        if (column % 2 == 0) request.hints[0].test = ScanHint::Test::In;
        const StreamPtr narrowed = source.open(query, request);
        if (column < 2) pickRows(*narrowed);
      }
      if (rows == 0) rewrite(query, table, batch.slice(0, std::min<size_t>(batch.rows, 16)));
      rows += batch.rows;
      return rows < kMaxRows;
    });
  }
  return std::min(rows, kMaxRows);
}

/// Stands in for the detector of encodings, with guesses that are mostly wrong.
contract::OpenedFiles open(Query& query, contract::ReadFilesRequest request) {
  contract::ReadFilesAnswer answer = contract::readFiles(query, request);
  if (const auto* unknown = std::get_if<contract::UnknownEncodings>(&answer)) {
    constexpr std::array kEncodings{"windows-1252", "windows-1251", "cp932", "gb18030"};
    request.guessed = {unknown->files, {}};
    for (const contract::EncodingSample& sample : unknown->samples) {
      const char* encoding = kEncodings[sample.words.size() % kEncodings.size()];
      request.guessed->guesses.push_back({{sample.file, sample.offset}, encoding, encoding});
    }
    answer = contract::readFiles(query, request);
  }
  return std::get<contract::OpenedFiles>(std::move(answer));
}

}  // namespace

void readEverything(std::span<const uint8_t> bytes, contract::ReadFilesRequest request) {
  static const int file = memfd_create("input", 0);
  const std::string path = "/dev/fd/" + std::to_string(file);
  check(ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
        "the input cannot be saved");

  request.files = {{path, {}}};

  Query query(session());
  const BudgetScope scope(session()->budget());
  try {
    std::optional<size_t> streamed;
    for (const bool memory : {false, true}) {
      if (streamed == kMaxRows) break;
      request.memory = memory;
      const contract::OpenedFiles table = open(query, request);
      const size_t rows = scanAll(query, table);
      check(rows == std::min(table.source.rows.value_or(0), kMaxRows),
            "rows differ from those promised");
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
