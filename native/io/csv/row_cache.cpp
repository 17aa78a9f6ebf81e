// Builds a cached table from the ranges that type inference parses. A range is parsed again
// whenever one of its columns changes type, so what is kept at the end has the final types, or only
// nulls.
#include "io/csv/row_cache.h"

namespace tindra::io {

RowCache::RowCache(Query& query, const CsvFiles& files)
    : query_(query),
      files_(files),
      spiller_(query),
      kept_(files.ranges.size()),
      blockEncoder_(files.columns.size()) {
  for (const CsvLayout& layout : files.layouts) totalBytes_ += layout.end - layout.begin;
  for (const CsvColumn& column : files.columns) {
    SharedDictionary& encoder = dictionaries_.emplace_back(query.threads());
    if (column.type().is(TypeId::Binary)) encoder.abandon();
  }
}

RowCache::Entry::Entry(RowCache& cache, size_t range, size_t worker, bool isRepeat)
    : cache_(cache),
      range_(range),
      worker_(worker),
      isRepeat_(isRepeat),
      spills_(isRepeat ? cache.kept_[range].spilled.has_value() : isMemoryShort(cache.query_)) {}

ColumnParser::TextUse RowCache::Entry::textUse(size_t column) {
  if (spills_) {
    return cache_.blockEncoder_.use(column, cache_.files_.columns[column].type(),
                                    interners_.emplace_back());
  }
  return {true, isRepeat_ ? nullptr : cache_.dictionaries_[column].interner(worker_)};
}

void RowCache::Entry::keep(const RowBlock& block, std::span<const size_t> columns,
                           std::span<ColumnParser> parsers) {
  Kept& kept = cache_.kept_[range_];
  const CsvRange& range = cache_.files_.ranges[range_];
  const size_t expectedRows = block.size() * (cache_.totalBytes_ / (range.limit - range.begin) + 1);
  if (kept.spilled) kept.columns = kept.spilled->load().columns;
  kept.columns.resize(cache_.files_.columns.size());
  for (size_t i = 0; i < columns.size(); ++i) {
    const size_t column = columns[i];
    SharedDictionary& encoder = cache_.dictionaries_[column];
    if (spills_) {
      kept.columns[column] = cache_.blockEncoder_.finish(column, parsers[i], interners_[i]);
    } else if (Array<int32_t> codes = parsers[i].takeCodes(); !codes.empty()) {
      kept.encoded.emplace_back(column, encoder.adopt(std::move(codes), parsers[i].takeValidity(),
                                                      worker_, expectedRows));
    } else {
      kept.columns[column] = parsers[i].takeColumn();
    }
    if (isRepeat_ && parsers[i].cellType() == CellType::Text) {
      encoder.abandon();
      cache_.repeatedText_ = true;
    }
    if (cache_.files_.columns[column].type().is(TypeId::Binary)) {
      kept.columns[column].type = TypeId::Binary;
    }
  }
  if (!spills_) return;
  for (size_t column = 0; column < kept.columns.size(); ++column) {
    if (kept.columns[column].length != 0) continue;
    kept.columns[column] = Column::ofNulls(cache_.files_.columns[column].type(), block.size());
  }
  kept.spilledTypes.clear();
  for (const Column& column : kept.columns) kept.spilledTypes.push_back(column.type);
  kept.spilled.emplace(Batch{block.size(), std::exchange(kept.columns, {})});
  cache_.spiller_.spill(*kept.spilled);
}

void RowCache::mergeDictionaries(size_t rows) {
  std::vector<SharedDictionary::Blocks> blocks(dictionaries_.size());
  for (const Kept& kept : kept_) {
    for (const auto& [column, codes] : kept.encoded) blocks[column].push_back(&codes);
  }
  SharedDictionary::merge(query_, dictionaries_, blocks, rows);
}

Chunk RowCache::chunkOf(size_t range, const Types& types) {
  Kept kept = std::move(kept_[range]);
  if (kept.spilled && kept.spilledTypes == types) return *kept.spilled;
  Batch batch{files_.ranges[range].rows,
              kept.spilled ? kept.spilled->load().columns : std::move(kept.columns)};
  batch.columns.resize(types.size());
  for (auto& [column, codes] : kept.encoded) {
    batch.columns[column] = dictionaries_[column].finish(std::move(codes));
  }
  for (size_t i = 0; i < types.size(); ++i) {
    Column& column = batch.columns[i];
    if (column.length == 0 || column.type != types[i]) {
      column = Column::ofNulls(types[i], batch.rows);
    }
    if (types[i].is(TypeId::String) && !kept.spilled) {
      column = dictionaries_[i].withSharedDictionary(std::move(column));
    }
  }
  Chunk chunk(std::move(batch));
  // Text that lost its codes may have grown.
  if (kept.spilled || query_.budget()->available() < query_.budget()->limit() / 2) {
    spiller_.spill(chunk);
  }
  if (chunk.rows() >= query_.batchRows() / 4) chunk.pack();
  return chunk;
}

std::shared_ptr<StoredTable> RowCache::finish() {
  Types types;
  for (const CsvColumn& column : files_.columns) types.push_back(column.type());
  size_t rows = 0;
  for (const CsvRange& range : files_.ranges) rows += range.rows;
  mergeDictionaries(rows);

  std::vector<std::vector<size_t>> groups;
  const size_t enough = rowsPerPartition(query_, rows);
  size_t grouped = enough;
  for (size_t range = 0; range < kept_.size(); ++range) {
    const size_t count = files_.ranges[range].rows;
    if (count == 0) continue;
    if (grouped + count > enough) {
      groups.emplace_back();
      grouped = 0;
    }
    groups.back().push_back(range);
    grouped += count;
  }
  std::vector<StoredTable::Partition> partitions(groups.size());
  query_.parallelFor(groups.size(), [&](size_t group, size_t) {
    for (const size_t range : groups[group]) partitions[group].push_back(chunkOf(range, types));
  });
  dictionaries_.clear();
  auto table = std::make_shared<StoredTable>(std::move(types), std::move(partitions));
  if (repeatedText_) table->shareDictionaries(query_);
  return table;
}

}  // namespace tindra::io
