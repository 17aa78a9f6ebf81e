#include <algorithm>
#include <numeric>

#include "exec/expr/kernels.h"
#include "exec/keys/integer_keys.h"
#include "exec/keys/wide_keys.h"

namespace tindra {
namespace {

int64_t sizeOfRow(const Column& lists, size_t row) {
  return lists.isSparse() ? lists.data<int32_t>()[row]
                          : lists.starts()[row + 1] - lists.starts()[row];
}

Column size(Args args, size_t rows) {
  return mapRows<int32_t>(TypeId::Int, args, rows, [&](size_t row) {
    return static_cast<int32_t>(sizeOfRow(args[0], row));
  });
}

/// A negative index counts from the end.
std::optional<int64_t> indexInRow(Args args, size_t row) {
  const int64_t count = sizeOfRow(args[0], row);
  const int64_t index = args[1].data<int64_t>()[row];
  if (index < -count || index >= count) return std::nullopt;
  return index < 0 ? index + count : index;
}

Column atInSparse(Args args, size_t rows) {
  return mapRows<double>(TypeId::Double, args, rows, [&](size_t row) -> std::optional<double> {
    const auto index = indexInRow(args, row);
    if (!index) return std::nullopt;
    const VectorView vector = args[0].vector(row);
    const auto found = std::ranges::lower_bound(vector.indices, *index);
    if (found == vector.indices.end() || *found != *index) return 0;
    return vector.values[static_cast<size_t>(found - vector.indices.begin())];
  });
}

Column at(Args args, size_t rows) {
  if (args[0].isSparse()) return atInSparse(args, rows);
  Array<RowIndex> elements(rows);
  for (size_t row = 0; row < rows; ++row) {
    const auto index = indexInRow(args, row);
    elements[row] = index ? static_cast<RowIndex>(args[0].starts()[row] + *index) : kNoRow;
  }
  return takeOrNull(args[0].children[0], elements);
}

Kernel field(const Call& call) {
  return [position = call.optionsAs<contract::FieldOptions>().position](Args args, size_t) {
    return args[0].children.at(position);
  };
}

Kernel makeStruct(const Call& call) {
  return [type = call.type](Args args, size_t rows) {
    return Column::ofStructs(type, rows, {args.begin(), args.end()});
  };
}

Kernel makeList(const Call& call) {
  return [type = call.type](Args args, size_t rows) {
    Array<int64_t> offsets(rows + 1);
    for (size_t row = 0; row <= rows; ++row) offsets[row] = static_cast<int64_t>(row * args.size());
    Array<RowIndex> elements(rows * args.size());
    for (size_t row = 0; row < rows; ++row) {
      for (size_t i = 0; i < args.size(); ++i) {
        elements[row * args.size() + i] = static_cast<RowIndex>(i * rows + row);
      }
    }
    return Column::ofLists(type, std::move(offsets), take(concat(type.element(), args), elements));
  };
}

/// The list 0, 1, … n - 1.
Kernel sequence(const Call& call) {
  return [type = call.type](Args args, size_t rows) {
    Array<int64_t> offsets(1, 0);
    Array<int64_t> numbers;
    for (size_t row = 0; row < rows; ++row) {
      const int64_t count =
          args[0].isNull(row) ? 0 : std::max<int64_t>(args[0].data<int64_t>()[row], 0);
      if (numbers.size() + static_cast<size_t>(count) > INT32_MAX) {
        throw Error("LIMIT_EXCEEDED", "This step would make more than 2,147,483,647 rows at once.");
      }
      int64_t* first = numbers.extend(static_cast<size_t>(count));
      std::iota(first, first + count, int64_t{0});
      offsets.push(static_cast<int64_t>(numbers.size()));
    }
    return Column::ofLists(type, std::move(offsets), Column::of(TypeId::Long, std::move(numbers)));
  };
}

void writeKeyWord(int64_t word, TextBuilder& out) {
  const uint64_t bigEndian = __builtin_bswap64(static_cast<uint64_t>(word) ^ (uint64_t{1} << 63));
  std::memcpy(out.extend(sizeof bigEndian), &bigEndian, sizeof bigEndian);
}

/// Writes bytes that are equal for equal values, and that sort as the values do.
void writeKey(const Column& column, size_t row, TextBuilder& out) {
  constexpr std::string_view kEnd("\0\0", 2);
  out.write(column.isNull(row) ? "\2" : "\1");
  if (column.isNull(row)) return;
  switch (column.type.physical()) {
    case PhysicalType::UInt8:
    case PhysicalType::Int32:
    case PhysicalType::Int64:
    case PhysicalType::Float64: return writeKeyWord(integerKey(column, row), out);
    case PhysicalType::Int128:
      writeKeyWord(highWord(column.data<Int128>()[row]), out);
      return writeKeyWord(lowWord(column.data<Int128>()[row]), out);
    case PhysicalType::Text:
      for (const char& byte : column.text(row))
        out.write(byte == 0 ? std::string_view("\0\1", 2) : std::string_view(&byte, 1));
      return out.write(kEnd);
    case PhysicalType::List: {
      const Column elements = trimmed(denseVectors(column.slice(row, 1))).children[0];
      for (size_t i = 0; i < elements.length; ++i) writeKey(elements, i, out);
      return out.write(kEnd);
    }
    case PhysicalType::Struct:
      for (const Column& child : column.children) writeKey(child, row, out);
  }
}

Column keyBytes(Args args, size_t rows) {
  Column result = mapToText(args, rows, [&](size_t row, TextBuilder& out) {
    writeKey(args[0], row, out);
    return true;
  });
  result.type = TypeId::Binary;
  return result;
}

}  // namespace

void registerNested() {
  registerFunction("size", {kernelOf<size>});
  registerFunction("at", {kernelOf<at>});
  registerFunction("field", {field});
  registerFunction("struct", {makeStruct, Function::Nulls::Custom});
  registerFunction("list", {makeList, Function::Nulls::Custom});
  registerFunction("sequence", {sequence});
  registerFunction("keyBytes", {kernelOf<keyBytes>});
}

}  // namespace tindra
