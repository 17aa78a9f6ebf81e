// Rebuilds lists and structs from repetition and definition levels: Dremel's record assembly
// (Melnik et al., 2010), a column at a time. All leaves under a node must agree on its rows, which
// is checked.
#include "core/selection.h"
#include "io/parquet/leaf_reader.h"

namespace tindra::io::parquet {
namespace {

/// Which of a leaf's entries stand for the values of some shape: those that start an item of the
/// nearest list around it, or else a row.
struct Scope {
  uint8_t minDefinition = 0;
  uint8_t maxRepetition = 0;
};

/// Makes room among the values for the nulls.
Column spread(Column dense, Array<uint8_t> valid) {
  const size_t rows = valid.size();
  const size_t width = dense.dictionary ? sizeof(int32_t) : dense.type.width();
  if (width == 0) {
    Array<int64_t> offsets(rows + 1);
    const int64_t* from = dense.starts();
    for (size_t i = 0; i < rows; from += valid[i++]) offsets[i] = *from;
    offsets[rows] = *from;
    dense.offsets = offsets.freeze();
  } else {
    dense.values = spreadValues(dense.values, width, valid.data(), rows);
  }
  for (size_t i = 0, at = 0; dense.validity && i < rows; ++i) {
    if (valid[i] != 0) valid[i] = dense.valid()[at++];
  }
  dense.length = rows;
  dense.validity = valid.freeze();
  return dense;
}

class Assembler {
 public:
  Assembler(std::span<LeafRows> leaves, size_t firstLeaf)
      : leaves_(leaves), firstLeaf_(firstLeaf) {}

  Column build(const SchemaNode& node, Scope scope, size_t expected) {
    LeafRows& leaf = leaves_[node.firstLeaf - firstLeaf_];
    const auto definitionAt = [&](size_t i) {
      return leaf.definitions.empty() ? UINT8_MAX : leaf.definitions[i];
    };
    const auto repetitionAt = [&](size_t i) {
      return leaf.repetitions.empty() ? 0 : leaf.repetitions[i];
    };
    const bool isList = node.field.type.is(TypeId::List);
    const Scope inner{static_cast<uint8_t>(node.definedAt + 1),
                      static_cast<uint8_t>(scope.maxRepetition + 1)};
    Array<uint8_t> valid;
    Array<int64_t> offsets;
    valid.reserve(expected);
    size_t items = 0;
    size_t defined = 0;
    for (size_t i = 0; i < leaf.entries; ++i) {
      if (repetitionAt(i) <= scope.maxRepetition && definitionAt(i) >= scope.minDefinition) {
        valid.push(definitionAt(i) >= node.definedAt);
        defined += valid.back();
        if (isList) offsets.push(static_cast<int64_t>(items));
      }
      items += repetitionAt(i) <= inner.maxRepetition && definitionAt(i) >= inner.minDefinition;
    }
    require(valid.size() == expected, "the parts of a nested column disagree");
    if (node.children.empty()) {
      require(defined == leaf.values.length, "a level is out of range");
      return defined == expected ? leaf.values : spread(leaf.values, std::move(valid));
    }
    Buffer validity = defined == expected ? Buffer() : valid.freeze();
    if (isList) {
      offsets.push(static_cast<int64_t>(items));
      return Column::ofLists(node.field.type, std::move(offsets),
                             build(node.children[0], inner, items), std::move(validity));
    }
    std::vector<Column> fields;
    for (const SchemaNode& child : node.children) fields.push_back(build(child, scope, expected));
    return Column::ofStructs(node.field.type, expected, std::move(fields), std::move(validity));
  }

 private:
  std::span<LeafRows> leaves_;
  size_t firstLeaf_;
};

}  // namespace

Column assemble(const SchemaNode& node, std::span<LeafRows> leaves, size_t rows) {
  if (!node.children.empty()) return Assembler(leaves, node.firstLeaf).build(node, {}, rows);
  // A flat column's levels are its validity.
  LeafRows& leaf = leaves[0];
  if (leaf.values.length == rows) return std::move(leaf.values);
  return spread(std::move(leaf.values), std::move(leaf.definitions));
}

}  // namespace tindra::io::parquet
