#pragma once

#include "core/data_type.h"
#include "core/error.h"
#include "core/int128.h"

/// From a physical type to the C++ type that holds its values.
namespace tindra {

/// Calls `visit(T{})` for a type of at most 64 bits.
template <class F>
decltype(auto) visitNarrow(PhysicalType type, F&& visit) {
  switch (type) {
    case PhysicalType::UInt8: return visit(uint8_t{});
    case PhysicalType::Int32: return visit(int32_t{});
    case PhysicalType::Int64: return visit(int64_t{});
    case PhysicalType::Float64: return visit(double{});
    case PhysicalType::Int128:
    case PhysicalType::Text:
    case PhysicalType::List:
    case PhysicalType::Struct: break;
  }
  failInternally("a kernel was given a physical type that it does not take");
}

/// Calls `visit(T{})` for any type of a fixed width.
template <class F>
decltype(auto) visitFixedWidth(PhysicalType type, F&& visit) {
  return type == PhysicalType::Int128 ? visit(Int128{}) : visitNarrow(type, visit);
}

/// Calls `visit(T{})` with the unsigned integer of `width` bytes, for code that only moves values.
template <class F>
decltype(auto) visitWidth(size_t width, F&& visit) {
  switch (width) {
    case 1: return visit(uint8_t{});
    case 4: return visit(uint32_t{});
    case 8: return visit(uint64_t{});
    case 16: return visit(UInt128{});
    default: failInternally("no physical type has this width");
  }
}

/// Calls `visit(T{})` with the integer that holds a decimal type.
template <class F>
decltype(auto) visitDecimal(const DataType& type, F&& visit) {
  return type.is(PhysicalType::Int128) ? visit(Int128{}) : visit(int64_t{});
}

}  // namespace tindra
