#pragma once

#include <span>

#include "core/column.h"

namespace tindra {

/// A hash of each row that depends only on its values, however they are encoded. No nested types.
Array<uint64_t> hashRows(std::span<const Column> columns, size_t rows);

}  // namespace tindra
