// A row-major copy of a table's narrow columns, as DuckDB keeps for sorts and joins. Taking a row
// then misses the cache once. Wide and nested values stay in their columns.
#include "exec/storage/row_store.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/cpu.h"

namespace tindra {
namespace {

/// As a multiple of the batch size. Fewer rows stay in the cache as columns.
constexpr size_t kMinPackedRows = 32;
constexpr size_t kTextWidth = 16;
constexpr size_t kMaxRowBytes = 256;
constexpr size_t kPrefetchDistance = 16;
/// Rows are packed a few at a time, so that each is written while it is in the cache.
constexpr size_t kBlockRows = 512;

template <size_t Width>
void copyStrided(const char* from, size_t fromStride, char* to, size_t toStride, size_t count) {
  for (size_t i = 0; i < count; ++i) std::memcpy(to + i * toStride, from + i * fromStride, Width);
}

auto* stridedCopier(size_t width) {
  return visitWidth(width, []<class T>(T) { return &copyStrided<sizeof(T)>; });
}

bool hasOnlyShortText(const Column& text) {
  return vectorized([starts = text.starts(), rows = text.length] {
    int64_t longest = 0;
    for (size_t i = 0; i < rows; ++i) longest = std::max(longest, starts[i + 1] - starts[i]);
    return static_cast<size_t>(longest) < kTextWidth;
  });
}

Column unpackText(const DataType& type, const char* cells, size_t stride, size_t rows) {
  Array<int64_t> offsets(rows + 1);
  offsets[0] = 0;
  for (size_t i = 0; i < rows; ++i) offsets[i + 1] = offsets[i] + cells[i * stride];
  Array<char> bytes(static_cast<size_t>(offsets[rows]));
  char* out = bytes.data();
  const int64_t* starts = offsets.data();
  for (size_t i = 0; i < rows; ++i)
    std::memcpy(out + starts[i], cells + i * stride + 1, kTextWidth);
  return Column::ofText(type, std::move(offsets), std::move(bytes));
}

}  // namespace

std::optional<RowStore::Cell> RowStore::cellFor(std::span<const Chunk* const> chunks,
                                                size_t column) {
  const Column& first = chunks[0]->column(column);
  if (first.type.isNested()) return std::nullopt;
  Cell cell{.dictionary = first.dictionary, .isText = first.type.isText() && !first.dictionary};
  cell.width = cell.isText ? kTextWidth : cell.dictionary ? sizeof(int32_t) : first.type.width();
  for (const Chunk* chunk : chunks) {
    const Column& values = chunk->column(column);
    if (values.dictionary != cell.dictionary || (cell.isText && !hasOnlyShortText(values)))
      return std::nullopt;
    if (values.validity) cell.validityOffset = 0;
  }
  return cell;
}

RowStore::RowStore(Query& query, const StoredTable& table, std::span<const size_t> columns)
    : types_(selectTypes(table.types(), columns)), rows_(table.rows()) {
  const std::vector<const Chunk*> chunks = table.chunks();
  const bool worthPacking = rows_ > kMinPackedRows * query.batchRows() && columns.size() > 1 &&
                            std::ranges::all_of(chunks, &Chunk::inMemory);
  std::vector<size_t> looseColumns;
  for (size_t position = 0; position < columns.size(); ++position) {
    std::optional<Cell> cell =
        worthPacking && stride_ < kMaxRowBytes ? cellFor(chunks, columns[position]) : std::nullopt;
    if (!cell) {
      loosePositions_.push_back(position);
      looseColumns.push_back(columns[position]);
      continue;
    }
    cell->position = position;
    cell->offset = std::exchange(stride_, stride_ + cell->width);
    if (cell->validityOffset) cell->validityOffset = stride_++;
    cells_.push_back(std::move(*cell));
  }
  loose_ = table.concatenated(query, looseColumns);
  if (cells_.empty()) return;
  packed_.resize(rows_ * stride_);
  std::vector<size_t> firstRows{0};
  for (const Chunk* chunk : chunks) firstRows.push_back(firstRows.back() + chunk->rows());
  query.parallelRanges(chunks.size(), 8, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i)
      pack(chunks[i]->load(columns), packed_.data() + firstRows[i] * stride_);
  });
}

void RowStore::pack(const Batch& batch, char* out) const {
  for (size_t start = 0; start < batch.rows; start += kBlockRows, out += kBlockRows * stride_) {
    const size_t count = std::min(kBlockRows, batch.rows - start);
    for (const Cell& cell : cells_) {
      const Column& column = batch.columns[cell.position];
      if (!cell.isText) {
        stridedCopier(cell.width)(column.data<char>() + start * cell.width, cell.width,
                                  out + cell.offset, stride_, count);
      }
      for (size_t i = 0; cell.isText && i < count; ++i) {
        const std::string_view text = column.plainText(start + i);
        char* at = out + i * stride_ + cell.offset;
        *at = static_cast<char>(text.size());
        std::memcpy(at + 1, text.data(), kTextWidth - 1);
      }
      if (!cell.validityOffset) continue;
      const char* valid = column.validity ? column.validity.as<char>() + start : "\1";
      copyStrided<1>(valid, column.validity ? 1 : 0, out + *cell.validityOffset, stride_, count);
    }
  }
}

Column RowStore::unpack(const Cell& cell, const char* packed, size_t rows) const {
  const auto extract = [&](size_t offset, size_t width) {
    Array<char> values(rows * width);
    stridedCopier(width)(packed + offset, stride_, values.data(), width, rows);
    return values.freeze();
  };
  const DataType& type = types_[cell.position];
  Column column = cell.isText ? unpackText(type, packed + cell.offset, stride_, rows)
                              : Column{.type = type,
                                       .length = rows,
                                       .values = extract(cell.offset, cell.width),
                                       .dictionary = cell.dictionary};
  if (cell.validityOffset) column.validity = extract(*cell.validityOffset, 1);
  return column;
}

Batch RowStore::take(Rows rows) const {
  if (cells_.empty()) return tindra::take(loose_, rows);
  Array<char> gathered(rows.size() * stride_);
  const char* all = packed_.data();
  char* out = gathered.data();
  const size_t stride = stride_;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (i + kPrefetchDistance < rows.size()) {
      prefetch(all + rows[i + kPrefetchDistance] * stride);
      prefetch(all + (rows[i + kPrefetchDistance] + size_t{1}) * stride - 1);
    }
    for (size_t done = 0; done < stride; done += 16)
      std::memcpy(out + i * stride + done, all + rows[i] * stride + done, 16);
  }
  Batch batch{rows.size(), std::vector<Column>(types_.size())};
  for (const Cell& cell : cells_) batch.columns[cell.position] = unpack(cell, out, rows.size());
  for (size_t i = 0; i < loosePositions_.size(); ++i)
    batch.columns[loosePositions_[i]] = tindra::take(loose_.columns[i], rows);
  return batch;
}

Batch RowStore::takeOrNull(Rows rows) const {
  if (cells_.empty()) return tindra::takeOrNull(loose_, rows);
  const PresentRows present(rows);
  Batch batch = take(present.rows);
  for (Column& column : batch.columns)
    column.validity = bothValid(column.validity, present.validity, batch.rows);
  return batch;
}

void RowStore::referToText() {
  for (Column& column : loose_.columns) {
    if (!column.type.isText() || column.dictionary || rows_ == 0) continue;
    Array<int32_t> codes(rows_);
    std::iota(codes.begin(), codes.end(), 0);
    column = Column::ofCodes(Dictionary::make(column, false), std::move(codes), column.validity);
  }
}

}  // namespace tindra
