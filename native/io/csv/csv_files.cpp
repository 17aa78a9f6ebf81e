#include "io/csv/csv_files.h"

#include <unordered_map>

#include "io/files/names.h"

namespace tindra::io {
namespace {

constexpr uint32_t kAbsent = UINT32_MAX;
constexpr size_t kMinRangeBytes = size_t{256} << 10;
constexpr size_t kMaxRangeBytes = size_t{4} << 20;

/// Without a header, as many declared columns as there are fields also name them.
bool takesDeclaredNames(const CsvOptions& options, const ScanOptions& scan, size_t width) {
  const auto isMadeUp = [](const Field& field) { return field.name.starts_with("column_"); };
  return options.header == false && scan.declared.size() == width &&
         std::ranges::none_of(scan.declared, isMadeUp);
}

}  // namespace

CsvFiles::CsvFiles(Query& query, const ScanOptions& scan, const contract::CsvReadOptions& given,
                   const std::vector<TextFile>& files)
    : options(query, given), layouts(files.size()), typedFields_(files.size()) {
  query.parallelFor(files.size(),
                    [&](size_t i, size_t) { layouts[i] = findLayout(query, files[i], options); });
  unifyColumns(scan);
  for (size_t column = 0; column < columns.size() && options.skipBadRows; ++column) {
    if (columns[column].parser.allows(CellType::Text)) continue;
    for (size_t file = 0; file < files.size(); ++file) {
      if (const auto position = positionOf(file, column)) {
        typedFields_[file].push_back({*position, &columns[column].parser, columns[column].name});
      }
    }
  }
  if (options.maxRows) keepFirstRows(query, *options.maxRows);
  makeRanges(query);
}

/// Moves the ends of the files up, so that nothing after those rows is read.
void CsvFiles::keepFirstRows(const Query& query, size_t count) {
  RowBlock block(query, options);
  for (size_t file = 0; file < layouts.size(); ++file) {
    CsvLayout& layout = layouts[file];
    uint64_t at = layout.begin;
    while (count != 0 && at < layout.end) {
      query.checkCancelled();
      block.load(layout, at, std::min(at + kMinRangeBytes, layout.end));
      block.indexFrom(at);
      at = block.findFirstRows(count, typedFields(file));
      count -= block.size();
    }
    layout.isCutShort = count == 0 && at < layout.end;
    layout.end = at;
  }
}

void CsvFiles::unifyColumns(const ScanOptions& scan) {
  std::vector<std::string> names;
  std::vector<bool> isNamed;
  std::unordered_map<std::string, size_t> columnOf;
  for (CsvLayout& layout : layouts) {
    if (takesDeclaredNames(options, scan, layout.minFields)) {
      for (size_t i = 0; i < layout.minFields; ++i) layout.header[i] = scan.declared[i].name;
    }
    std::vector<uint32_t>& positions = positions_.emplace_back();
    const std::vector<std::string> own = uniqueNames(layout.header);
    for (uint32_t position = 0; position < own.size(); ++position) {
      const auto [entry, isNew] = columnOf.emplace(own[position], names.size());
      if (isNew) {
        names.push_back(own[position]);
        isNamed.push_back(!layout.header[position].empty());
      }
      positions.resize(names.size(), kAbsent);
      positions[entry->second] = position;
    }
  }
  if (names.empty()) {
    for (const Field& field : scan.declared) names.push_back(field.name);
    isNamed.resize(names.size(), true);
  }
  if (names.empty()) {
    throw Error("MALFORMED_FILE", quotePath(layouts[0].file.path()) +
                                      " is empty: it has not even a header. Check the file and the "
                                      "option skip, or pass columns to get a table with no rows.");
  }
  std::vector<std::optional<DataType>> types = scan.declaredTypes(names);
  for (size_t i = 0; i < names.size(); ++i) {
    const bool isDeclaredText = types[i] && types[i]->isText();
    if (!types[i] && !options.inferSchema) types[i] = TypeId::String;
    const CellParser parser(options.valueFormat, types[i]);
    columns.push_back({names[i], isNamed[i], types[i], parser, parser.first(), isDeclaredText});
  }
}

void CsvFiles::makeRanges(const Query& query) {
  const size_t forced = switchValue("TINDRA_TEXT_RANGE_BYTES", 0);
  for (size_t file = 0; file < layouts.size(); ++file) {
    const CsvLayout& layout = layouts[file];
    // A little under one batch each. Threads and memory play no part, so that results repeat.
    const size_t natural = layout.typicalRowBytes * query.batchRows() / 10 * 9;
    const size_t step = forced != 0 ? forced : std::clamp(natural, kMinRangeBytes, kMaxRangeBytes);
    for (uint64_t begin = layout.begin; begin < layout.end; begin += step) {
      ranges.push_back({file, begin, std::min(begin + step, layout.end)});
    }
  }
}

std::optional<size_t> CsvFiles::positionOf(size_t file, size_t column) const {
  const std::vector<uint32_t>& positions = positions_[file];
  if (column >= positions.size() || positions[column] == kAbsent) return std::nullopt;
  return positions[column];
}

void CsvFiles::reload(RowBlock& block, const CsvRange& range) const {
  block.load(layouts[range.file], range.begin, range.limit);
  block.indexFrom(range.start);
  block.findRows(typedFields(range.file));
}

void CsvFiles::reloadHead(RowBlock& block, const CsvRange& range) const {
  constexpr uint64_t kHeadBytes = 32'768;
  CsvRange head = range;
  head.limit = std::min(head.start + kHeadBytes, layouts[head.file].end);
  reload(block, head);
}

std::vector<size_t> CsvFiles::emptyColumns() const {
  std::vector<size_t> empty;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].cellType == CellType::Empty && !columns[i].declared) empty.push_back(i);
  }
  return empty;
}

std::vector<Field> CsvFiles::fields() const {
  std::vector<Field> all;
  for (const CsvColumn& column : columns) all.push_back({column.name, column.type()});
  return all;
}

}  // namespace tindra::io
