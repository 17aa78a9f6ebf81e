#pragma once

#include "core/column.h"

namespace tindra::io {

/// Writes a value of fixed width so that it reads back as the same value and the same type: a whole
/// double ends in ".0", and a timestamp in "Z". Writes at most kScalarTextBytes.
char* writeValue(char* out, const Column& column, size_t row);

}  // namespace tindra::io
