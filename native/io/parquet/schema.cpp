// Turns Parquet's flat list of schema elements into a tree, with the backward-compatibility rules
// of its LogicalTypes.md for lists and maps. A node's leaves are always consecutive.
#include "io/parquet/schema.h"

#include "io/files/big_decimal.h"
#include "io/files/decode_error.h"
#include "io/files/names.h"

namespace tindra::io::parquet {
namespace {

using Layout = StoredFormat::Layout;
using Meaning = StoredFormat::Meaning;

StoredFormat physicalFormat(const SchemaElement& element, Physical physical) {
  // Narrower unsigned integers fit the signed type that holds them.
  const Layout whole = element.isUnsigned && element.bits >= 32 ? Layout::Unsigned : Layout::Signed;
  switch (physical) {
    case Physical::Boolean: return {Layout::Boolean, Meaning::Plain, 1};
    case Physical::Int32: return {whole, Meaning::Plain, 4};
    case Physical::Int64: return {whole, Meaning::Plain, 8};
    case Physical::Int96: return {Layout::Bytes, Meaning::Int96, 12};
    case Physical::Float: return {Layout::Float, Meaning::Plain, 4};
    case Physical::Double: return {Layout::Float, Meaning::Plain, 8};
    case Physical::Bytes: return {Layout::Text};
    case Physical::FixedBytes: break;
  }
  require(element.width != 0 && element.width <= INT32_MAX, "a column's width is out of range");
  return {Layout::Bytes, Meaning::Plain, element.width};
}

/// An annotation that is unknown, or that does not suit the physical type, is ignored.
StoredFormat formatOf(const SchemaElement& element, Physical physical) {
  StoredFormat format = physicalFormat(element, physical);
  const bool isWhole = format.layout == Layout::Signed;
  const bool isBytes = physical == Physical::Bytes || physical == Physical::FixedBytes;
  const auto meanIf = [&](bool suits, Meaning meaning) {
    if (suits) format.meaning = meaning;
    return suits;
  };
  const bool isTimed = isWhole && element.ticksPerSecond != 0;
  switch (element.logical) {
    case Logical::String:
    case Logical::Enum:
    case Logical::Json: meanIf(isBytes, Meaning::String); break;
    case Logical::Uuid: meanIf(format.width == 16, Meaning::Uuid); break;
    case Logical::Date: meanIf(isWhole && format.width == 4, Meaning::Date); break;
    case Logical::Float16:
      if (format.width == 2) format.layout = Layout::Float;
      break;
    case Logical::Decimal:
      require(element.scale >= 0 && element.scale <= BigDecimal::kMaxScale,
              "a scale is out of range");
      if (meanIf(isWhole || isBytes, Meaning::Decimal)) format.scale = element.scale;
      format.precision = element.precision;
      format.bigEndian = isBytes;
      break;
    case Logical::Time:
      if (meanIf(isTimed, Meaning::TimeOfDay)) format.ticksPerSecond = element.ticksPerSecond;
      break;
    case Logical::Timestamp:
      if (meanIf(isTimed && format.width == 8,
                 element.isUtc ? Meaning::Instant : Meaning::WallTime)) {
        format.ticksPerSecond = element.ticksPerSecond;
      }
      break;
    default: break;
  }
  return format;
}

StoredType storedTypeOf(const SchemaElement& element, const StoredFormat& format) {
  if (element.logical == Logical::Null) return {StoredKind::Null};
  StoredType stored = format.storedType();
  if (stored.kind == StoredKind::Int && format.width == 4 &&
      (element.bits == 8 || element.bits == 16)) {
    return {element.isUnsigned ? StoredKind::Uint : StoredKind::Int,
            static_cast<size_t>(element.bits / 8)};
  }
  if (stored.kind == StoredKind::String) {
    if (element.logical == Logical::Enum) stored.kind = StoredKind::Enum;
    if (element.logical == Logical::Json) stored.kind = StoredKind::Json;
  }
  return stored;
}

/// Gives each node the type that its leaves are now read as. `leaves` start at `firstLeaf`.
void retype(SchemaNode& node, const std::vector<Leaf>& leaves, size_t firstLeaf) {
  for (SchemaNode& child : node.children) retype(child, leaves, firstLeaf);
  DataType& type = node.field.type;
  if (node.children.empty()) {
    type = leaves[node.firstLeaf - firstLeaf].format.type();
  } else if (type.is(TypeId::List)) {
    type = DataType::listOf(node.children[0].field.type);
  } else {
    std::vector<Field> fields = type.fields();
    for (size_t i = 0; i < fields.size(); ++i) fields[i].type = node.children[i].field.type;
    type = DataType::structOf(std::move(fields));
  }
}

class SchemaBuilder {
 public:
  SchemaBuilder(const std::vector<SchemaElement>& elements, bool exactDecimals)
      : elements_(elements), exactDecimals_(exactDecimals) {}

  Schema build() {
    std::vector<SchemaNode> columns = childrenOf(take(), {});
    return {std::move(columns), std::move(leaves_)};
  }

 private:
  struct Levels {
    uint8_t definition = 0;
    uint8_t repetition = 0;
    size_t depth = 0;
  };

  const SchemaElement& peek() const {
    require(next_ < elements_.size(), "the schema ends too soon");
    return elements_[next_];
  }
  const SchemaElement& take() {
    const SchemaElement& element = peek();
    ++next_;
    return element;
  }

  static Levels within(Levels outer, const SchemaElement& element) {
    // A list takes two elements of the schema.
    requireShallow(outer.depth / 2);
    return {static_cast<uint8_t>(outer.definition + (element.repetition != Repetition::Required)),
            static_cast<uint8_t>(outer.repetition + (element.repetition == Repetition::Repeated)),
            outer.depth + 1};
  }

  static SchemaNode listOf(const std::string& name, Levels levels, SchemaNode element) {
    SchemaNode list{{name, DataType::listOf(element.field.type)},
                    levels.definition,
                    element.firstLeaf,
                    element.endLeaf};
    list.stored = {.kind = StoredKind::List, .children = {element.stored}};
    list.children.push_back(std::move(element));
    return list;
  }

  /// A group without leaves stores nothing, and is left out.
  std::vector<SchemaNode> childrenOf(const SchemaElement& group, Levels levels) {
    std::vector<SchemaNode> children;
    for (size_t i = 0; i < group.children; ++i) {
      SchemaNode child = nextField(levels);
      if (child.firstLeaf != child.endLeaf) children.push_back(std::move(child));
    }
    return children;
  }

  SchemaNode nextField(Levels outer) {
    const SchemaElement& element = take();
    SchemaNode node = valueOf(element, within(outer, element));
    if (element.repetition != Repetition::Repeated) return node;
    return listOf(element.name, outer, std::move(node));
  }

  /// One occurrence of an element whose own repetition `levels` already counts.
  SchemaNode valueOf(const SchemaElement& element, Levels levels) {
    const size_t firstLeaf = leaves_.size();
    if (element.physical) {
      StoredFormat format = formatOf(element, *element.physical);
      if (exactDecimals_) format.keepDecimal();
      leaves_.push_back({*element.physical, format, levels.definition, levels.repetition});
      return {{element.name, format.type()}, levels.definition, firstLeaf, firstLeaf + 1, {},
              storedTypeOf(element, format)};
    }
    const bool isCollection = element.logical == Logical::List || element.logical == Logical::Map;
    if (isCollection && element.children == 1 && peek().repetition == Repetition::Repeated) {
      SchemaNode list = listOf(element.name, levels, nextItem(element, levels));
      // Only a map whose keys cannot be null can be written as one again.
      const SchemaNode& entry = list.children[0];
      const bool isMap = element.logical == Logical::Map && entry.children.size() == 2 &&
                         entry.children[0].definedAt == levels.definition + 1;
      if (isMap) list.stored.kind = StoredKind::Map;
      return list;
    }
    std::vector<SchemaNode> children = childrenOf(element, levels);
    std::vector<std::string> names;
    names.reserve(children.size());
    for (const SchemaNode& child : children) names.push_back(child.field.name);
    names = uniqueNames(std::move(names));
    std::vector<Field> fields;
    fields.reserve(names.size());
    StoredType stored{StoredKind::Struct};
    for (size_t i = 0; i < names.size(); ++i) {
      fields.push_back({names[i], children[i].field.type});
      stored.children.emplace_back(children[i].stored).name = names[i];
    }
    return {{element.name, DataType::structOf(std::move(fields))},
            levels.definition,
            firstLeaf,
            leaves_.size(),
            std::move(children),
            std::move(stored)};
  }

  /// The repeated group normally wraps the item, but in older files it may be the item itself.
  SchemaNode nextItem(const SchemaElement& collection, Levels outer) {
    const SchemaElement& repeated = take();
    const Levels levels = within(outer, repeated);
    const bool isNamedAsItem =
        collection.logical == Logical::List &&
        (repeated.name == "array" || repeated.name == collection.name + "_tuple");
    if (repeated.children == 1 && !isNamedAsItem && peek().repetition != Repetition::Repeated) {
      return nextField(levels);
    }
    SchemaNode item = valueOf(repeated, levels);
    if (collection.logical == Logical::Map && item.children.size() == 2) {
      item.field.type = DataType::structOf(
          {{"key", item.children[0].field.type}, {"value", item.children[1].field.type}});
      item.stored.children[0].name = "key";
      item.stored.children[1].name = "value";
    }
    return item;
  }

  const std::vector<SchemaElement>& elements_;
  bool exactDecimals_;
  size_t next_ = 0;
  std::vector<Leaf> leaves_;
};

}  // namespace

Schema buildSchema(const std::vector<SchemaElement>& elements, bool exactDecimals) {
  return SchemaBuilder(elements, exactDecimals).build();
}

std::optional<RawSchema> rawSchemaOf(const Schema& schema, const SchemaNode& column) {
  std::vector<Leaf> leaves(schema.leaves.data() + column.firstLeaf,
                           schema.leaves.data() + column.endLeaf);
  bool changes = false;
  for (Leaf& leaf : leaves) changes |= leaf.format.makeRaw();
  if (!changes) return std::nullopt;
  RawSchema raw{column, std::move(leaves)};
  retype(raw.node, raw.leaves, column.firstLeaf);
  return raw;
}

}  // namespace tindra::io::parquet
