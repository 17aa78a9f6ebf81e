#include "io/files/partition_columns.h"

#include "core/builders.h"
#include "io/text/cell_parser.h"

namespace tindra::io {
namespace {

using Texts = std::vector<std::optional<std::string>>;

/// Nothing unless every text fits.
std::optional<Column> parseAll(Query& query, const std::string& key, const Texts& texts,
                               const CellParser& parser, CellType cellType) {
  const DataType type = parser.resultType(cellType);
  const bool isTime = cellType == CellType::Date || cellType == CellType::Timestamp;
  ValidityBuilder validity;
  Array<char> values(texts.size() * type.width(), 0);
  for (size_t i = 0; i < texts.size(); ++i) {
    const std::optional<std::string>& text = texts[i];
    if (!text) {
      validity.markNull(i);
      continue;
    }
    const auto value = parser.parse(cellType, *text);
    if (!value || (isTime && !parser.isDeclared() && !parseIsoTime(*text))) return std::nullopt;
    if (value->lostDigits && type.is(TypeId::Decimal)) {
      query.warn("PRECISION_LOST",
                 "A folder named " + quoteForMessage(key + "=…") + describeRounding(type));
    }
    // A narrower value is the first bytes of a wider one.
    std::memcpy(values.data() + i * type.width(), &value->bits, type.width());
  }
  Column column = Column::of(type, std::move(values), validity.finish(texts.size()));
  column.length = texts.size();
  return column;
}

Column typedColumn(Query& query, const std::string& key, const Texts& texts,
                   const std::optional<DataType>& declared) {
  using enum CellType;
  const ValueFormat valueFormat{'.', std::nullopt, query.timeZone()};
  const CellParser parser(valueFormat, declared);
  const bool anyValue =
      std::ranges::any_of(texts, [](const auto& text) { return text.has_value(); });
  for (const CellType cellType : {Boolean, Int, Long, Double, Date, Timestamp}) {
    if (!parser.allows(cellType) || (!anyValue && !declared)) continue;
    if (auto column = parseAll(query, key, texts, parser, cellType)) return *column;
  }
  if (declared && !declared->isText()) {
    throw Error("TYPE_MISMATCH", "Not every folder named " + quoteForMessage(key + "=…") +
                                     " holds a value of type " + std::string(declared->name()) +
                                     ". Change its type in the option columns.");
  }
  TextBuilder builder;
  for (const std::optional<std::string>& text : texts) {
    if (!text) {
      builder.addNull();
    } else {
      builder.add(*text);
    }
  }
  return builder.finish(declared ? declared->id() : TypeId::String);
}

}  // namespace

std::vector<PartitionColumn> partitionColumns(Query& query,
                                              const contract::ReadFilesRequest& request) {
  std::vector<Field> known = request.declared;
  known.insert(known.end(), request.partitionTypes.begin(), request.partitionTypes.end());
  std::vector<PartitionColumn> columns;
  for (size_t i = 0; i < request.partitionKeys.size(); ++i) {
    const std::string& key = request.partitionKeys[i];
    Texts texts;
    for (const contract::ListedFile& file : request.files) texts.push_back(file.partitionValues[i]);
    const auto found = std::ranges::find(known, key, &Field::name);
    const auto declared = found != known.end() ? std::optional(found->type) : std::nullopt;
    columns.push_back({key, typedColumn(query, key, texts, declared)});
  }
  return columns;
}

}  // namespace tindra::io
