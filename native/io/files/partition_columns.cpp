#include "io/files/partition_columns.h"

#include <bit>

#include "core/builders.h"
#include "io/text/cell_parser.h"

namespace tindra::io {
namespace {

using Texts = std::vector<const Value*>;

/// Nothing unless every text fits.
std::optional<Column> parseAll(const Texts& texts, const CellParser& parser, CellType cellType) {
  ValidityBuilder validity;
  return withStorage(typeOf(cellType), [&]<class T>(T) -> std::optional<Column> {
    Array<T> values(texts.size(), 0);
    for (size_t i = 0; i < texts.size(); ++i) {
      if (texts[i]->isNull()) {
        validity.markNull(i);
        continue;
      }
      const std::string& text = texts[i]->text();
      const bool isTime = cellType == CellType::Date || cellType == CellType::Timestamp;
      const auto value = parser.parse(cellType, text);
      if (!value || (isTime && !parser.isDeclared() && !parseIsoTime(text))) return std::nullopt;
      values[i] = std::is_same_v<T, double> ? static_cast<T>(std::bit_cast<double>(value->bits))
                                            : static_cast<T>(value->bits);
    }
    return Column::of(typeOf(cellType), std::move(values), validity.finish(texts.size()));
  });
}

Column typedColumn(const Query& query, const std::string& key, const Texts& texts,
                   const std::optional<DataType>& declared) {
  using enum CellType;
  const ValueFormat valueFormat{'.', std::nullopt, query.timeZone()};
  const CellParser parser(valueFormat, declared);
  const bool anyValue = !std::ranges::all_of(texts, &Value::isNull);
  for (const CellType cellType : {Boolean, Int, Long, Double, Date, Timestamp}) {
    if (!parser.allows(cellType) || (!anyValue && !declared)) continue;
    if (auto column = parseAll(texts, parser, cellType)) return *column;
  }
  if (declared && !declared->isText()) {
    throw Error("TYPE_MISMATCH", "Not every folder named " + quoteForMessage(key + "=…") +
                                     " holds a value of type " + std::string(declared->name()) +
                                     ". Change its type in the option columns.");
  }
  TextBuilder builder;
  for (const Value* text : texts) {
    if (text->isNull()) {
      builder.addNull();
    } else {
      builder.add(text->text());
    }
  }
  return builder.finish(declared ? declared->id() : TypeId::String);
}

}  // namespace

std::vector<PartitionColumn> partitionColumns(const Query& query, const ScanOptions& scan,
                                              const Value& files) {
  std::vector<PartitionColumn> columns;
  for (size_t i = 0; i < scan.partitionKeys.size(); ++i) {
    const std::string& key = scan.partitionKeys[i];
    Texts texts;
    for (const Value& file : files.list()) texts.push_back(&file["values"].list()[i]);
    const auto found = std::ranges::find(scan.declared, key, &Field::name);
    const auto declared = found != scan.declared.end() ? std::optional(found->type) : std::nullopt;
    columns.push_back({key, typedColumn(query, key, texts, declared)});
  }
  return columns;
}

}  // namespace tindra::io
