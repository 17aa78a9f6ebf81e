#pragma once

#include <functional>
#include <span>
#include <string>

#include "contract/primitives.h"
#include "core/column.h"
#include "core/query.h"

namespace tindra {

/// One use of a row-wise function in a plan.
struct Call {
  Query& query;
  DataType type;
  Types argTypes;
  Value options;

  /// The options, as the struct that lib/contract declares for this kernel.
  template <class Options>
  Options optionsAs() const {
    return contract::decodeAs<Options>(options);
  }
};

/// Computes a column of `rows` rows from arguments of that length. Threads share one kernel.
/// Text arguments may or may not have a dictionary.
using Kernel = std::function<Column(std::span<const Column> args, size_t rows)>;

struct Function {
  enum class Nulls : uint8_t {
    /// A null in any argument makes the row null, whatever the kernel gives there.
    Propagate,
    /// The kernel decides.
    Custom,
  };
  Kernel (*prepare)(const Call& call);
  Nulls nulls = Nulls::Propagate;
};

/// Each layer adds its own once, when the addon loads (binding/addon.cpp).
void registerFunction(std::string name, Function function);
const Function& findFunction(const std::string& name);

}  // namespace tindra
